#include "synaptile/netlists/tiles/tile_network.hpp"

#include "synaptile/devices/error.hpp"

namespace synaptile {

void run_tiles(tiles::TileSystem& system, Scoreboard& scoreboard, Time end) {
    for (bool done = false; !done;) {
        done = system.advance_to_rest(end);
        scoreboard.observe(system.take_records());
    }
}

std::vector<CircuitResult> run_tiles(const TileNetwork& network, const tiles::TileOptions& options) {
    if (!network.design.comes_to_rest()) {
        throw InputError({"missing-field",
                          {},
                          "",
                          "a tile's clock never stops",
                          "give each tile without a gate its `steps`"});
    }
    tiles::TileSystem system(network.design, options);
    Scoreboard scoreboard(network.scores);
    run_tiles(system, scoreboard);
    return scoreboard.results();
}

}  // namespace synaptile
