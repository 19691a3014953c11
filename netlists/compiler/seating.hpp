// Gives single neurons their places, clear of known faults and within a core's tags.
#pragma once

#include "synaptile/netlists/compiler/job.hpp"

namespace synaptile::compiler {

// How many neurons of a population one flawless core holds.
std::uint32_t seats_per_core(const Architecture& architecture, bool wide_fan_in);

// At the first place of the core that suits the neuron, if there is one.
bool try_seat(Job& job, NeuronId neuron, CorePlan& core);

struct SeatWish {
    std::optional<std::uint32_t> chip;  // no other will do
    std::uint32_t room = 1;             // free places that the core must have
};
// In the core that serves the neuron best. A full machine is an InputError.
void seat_anywhere(Job& job, NeuronId neuron, const SeatWish& wish = {});

}  // namespace synaptile::compiler
