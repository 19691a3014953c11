// Tunes a chip's biases to target rates as a lab would: by running it and counting spikes.
#pragma once

#include "synaptile/tools/study/metrics.hpp"
#include "synaptile/tools/study/spec.hpp"

namespace synaptile::study {

// Refuses an unknown population, and a bias whose effect on the rate has no known sign.
void check_calibration(const Calibration& calibration, const Manifest& manifest);

// `run` runs the chip from time zero. A target without a rate takes its neurons' rates in `reference`.
// Leaves the chip at time zero with its new biases, and returns them in words.
std::string calibrate(Chip& chip, const Calibration& calibration, const Observation* reference,
                      const std::function<Observation()>& run);

}  // namespace synaptile::study
