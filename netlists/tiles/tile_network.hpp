// The tile half of a netlist or a program, checked and free of protobuf.
#pragma once

#include <string>
#include <vector>

#include "synaptile/emulator/tiles/tile_system.hpp"
#include "synaptile/netlists/circuits/score.hpp"

namespace synaptile {

struct TileNetwork {
    tiles::SystemDesign design;       // for a TileSystem
    std::vector<ScoreDesign> scores;  // for a Scoreboard
    std::string source;               // the serialized schema::TileNetlist that both come from
    bool operator==(const TileNetwork&) const = default;

    [[nodiscard]] bool empty() const { return design.tiles.empty(); }
};

// Runs the tiles alone, to `end` or until they come to rest, and shows the scoreboard their records.
void run_tiles(tiles::TileSystem& system, Scoreboard& scoreboard, Time end = last_time);
// The same for a new system, until it comes to rest.
std::vector<CircuitResult> run_tiles(const TileNetwork& network, const tiles::TileOptions& options);

}  // namespace synaptile
