// A run's totals, for programs and for people.
#pragma once

#include <string>

#include "synaptile/tools/run/run.hpp"

namespace synaptile {

inline constexpr int summary_version = 1;

std::string summary_json(const Chip& chip, const RunRequest& request, const RunOutcome& outcome);
std::string summary_text(const Chip& chip, const RunOutcome& outcome);
// "chip seed 1, mismatch typical"
std::string machine_text(const Chip& chip);

}  // namespace synaptile
