// The golden model: a machine built straight from a network's numbers.
#pragma once

#include "synaptile/emulator/blueprint.hpp"
#include "synaptile/netlists/network.hpp"

namespace synaptile {

// No rounding, capacity limit, mismatch, routing time, pulse width or fault.
Blueprint ideal_blueprint(const Network& network);

}  // namespace synaptile
