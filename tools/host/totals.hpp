// A chip's counters and estimates under the names that summary.json, the protocol and studies share.
#pragma once

#include "synaptile/tools/host/chip.hpp"

namespace synaptile {

struct Totals {
    std::vector<std::pair<std::string, std::uint64_t>> counts;
    std::vector<std::pair<std::string, double>> estimates;
};

// Those of the tiles are there only if the chip has tiles.
Totals totals_of(const Chip& chip);

}  // namespace synaptile
