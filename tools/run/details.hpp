// What a finished run adds to its recording for the report: details.json, and the network's tables.
#pragma once

#include <filesystem>

#include "synaptile/tools/host/chip.hpp"

namespace synaptile {

void write_run_details(const std::filesystem::path& folder, const Chip& chip);

}  // namespace synaptile
