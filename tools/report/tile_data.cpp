// Packs the tiles' outputs, winners and clock gates into a page.
#include "synaptile/tools/report/envelope.hpp"
#include "synaptile/tools/report/run_data.hpp"

namespace synaptile {
namespace {

constexpr std::size_t most_traced_tiles = 12;
constexpr std::uint32_t most_traced_outputs = 16;
constexpr std::uint64_t most_points = 4000;  // in one trace
constexpr std::uint64_t most_grid_cells = 300'000;
constexpr std::uint64_t most_changes = 200'000;

struct Traces {
    std::uint64_t steps = 0;
    std::vector<Envelope> outputs;
    bool has_grid = false;  // it has too many outputs for traces, and few enough steps to show them all
    std::vector<float> grid;
};

template <class Visit>
void scan_outputs(const Excerpt& excerpt, Visit visit) {
    const std::vector<RecordedTile>& tiles = excerpt.index.tiles;
    Time time{};
    std::uint32_t tile = 0;
    std::uint32_t output = 0;
    float value = 0;
    for (TableReader table = tile_output_table.open(excerpt.folder);
         table.next(time, tile, output, value) && time < excerpt.to;) {
        excerpt.check(tile, tiles.size(), tile_output_table);
        excerpt.check(output, tiles[tile].outputs, tile_output_table);
        if (time >= excerpt.from) visit(time, tile, output, value);
    }
}

std::vector<Traces> traces_of(const Excerpt& excerpt) {
    const std::vector<RecordedTile>& tiles = excerpt.index.tiles;
    std::vector<Traces> traces(tiles.size());
    scan_outputs(excerpt, [&](Time, std::uint32_t tile, std::uint32_t output, float) {
        traces[tile].steps += output == 0 ? 1 : 0;
    });
    std::size_t traced = 0;
    for (std::size_t tile = 0; tile < tiles.size(); ++tile) {
        if (traces[tile].steps == 0 || ++traced > most_traced_tiles) continue;
        traces[tile].has_grid = tiles[tile].outputs > most_traced_outputs &&
                                traces[tile].steps * tiles[tile].outputs <= most_grid_cells;
        const Time width = traces[tile].steps > most_points ? excerpt.bin_width(most_points) : 1ns;
        traces[tile].outputs.assign(std::min(tiles[tile].outputs, most_traced_outputs),
                                    {excerpt.from, width});
    }
    scan_outputs(excerpt, [&](Time time, std::uint32_t tile, std::uint32_t output, float value) {
        if (output < traces[tile].outputs.size()) traces[tile].outputs[output].add(time, value);
        if (traces[tile].has_grid) traces[tile].grid.push_back(value);
    });
    return traces;
}

// Each change is its time, its tile, and a state: 0 stopped, 1 running with no winner, or 2 plus the winner.
// Those before the span stand at its start, one for each tile.
Json pack_changes(PageWriter& page, const Excerpt& excerpt) {
    std::vector<std::optional<std::uint64_t>> before(excerpt.index.tiles.size());
    std::uint64_t count = 0;
    Time last = excerpt.from;
    Time until = excerpt.to;
    const auto put = [&](Time at, std::uint32_t of, std::uint64_t state) {
        page.signed_number((at - std::exchange(last, at)).count());
        page.number(of);
        page.number(state);
        ++count;
    };
    const auto put_earlier = [&] {
        for (std::uint32_t of = 0; of < before.size(); ++of) {
            if (before[of]) put(excerpt.from, of, *before[of]);
        }
        before.clear();
    };
    Time time{};
    std::uint32_t tile = 0;
    std::uint8_t running = 0;
    std::uint32_t winner = 0;
    for (TableReader table = tile_change_table.open(excerpt.folder);
         table.next(time, tile, running, winner) && time < until;) {
        excerpt.check(tile, excerpt.index.tiles.size(), tile_change_table);
        const std::uint64_t state = running == 0                 ? 0
                                    : winner == tiles::no_winner ? 1
                                                                 : std::uint64_t{winner} + 2;
        if (time < excerpt.from && !before.empty()) {
            before[tile] = state;
        } else if (count >= most_changes) {
            until = time;
        } else {
            put_earlier();
            put(time, tile, state);
        }
    }
    put_earlier();
    return {{"count", count}, {"packed", page.end_blob()}, {"until_ns", until.count()}};
}

}  // namespace

Json pack_tiles(PageWriter& page, const Excerpt& excerpt) {
    const std::vector<Traces> traces = traces_of(excerpt);
    Json list = Json::array();
    for (std::size_t tile = 0; tile < traces.size(); ++tile) {
        Json outputs = Json::array();
        for (const Envelope& output : traces[tile].outputs) outputs.push_back(output.pack(page));
        list.push_back({{"name", excerpt.index.tiles[tile].name},
                        {"outputs", excerpt.index.tiles[tile].outputs},
                        {"steps", traces[tile].steps},
                        {"traces", outputs},
                        {"grid", base64(traces[tile].grid)}});
    }
    return {{"list", list}, {"changes", pack_changes(page, excerpt)}};
}

}  // namespace synaptile
