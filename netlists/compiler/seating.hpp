// Gives single neurons their places, clear of known faults and within a core's tags.
#pragma once

#include <functional>

#include "synaptile/netlists/compiler/job.hpp"

namespace synaptile::compiler {

// How many neurons of a population one flawless core holds.
std::uint32_t seats_per_core(const Architecture& architecture, bool wide_fan_in);

// Why the neuron cannot sit at that place of the core; empty if it can.
std::string_view objection(const Job& job, NeuronId neuron, const CorePlan& core, std::uint32_t index);
bool has_tags_for(const Job& job, NeuronId neuron, const CorePlan& core);
// The caller has checked both of the above.
void seat(Job& job, NeuronId neuron, CorePlan& core, std::uint32_t index);

// Offers each unused core to `attempt`, those of chip `first` before the others, until it takes one.
bool try_unused_cores(Job& job, std::uint32_t first, bool only_there,
                      const std::function<bool(CorePlan&)>& attempt);

[[noreturn]] void fail_for_tags(const Job& job, NeuronId neuron, const CorePlan& core);
[[noreturn]] void fail_for_room(const Job& job, NeuronId neuron, std::optional<std::uint32_t> chip);

// At the first place of the core that suits the neuron, if there is one.
bool try_seat(Job& job, NeuronId neuron, CorePlan& core);

struct SeatWish {
    std::optional<std::uint32_t> chip;  // no other will do
    std::uint32_t room = 1;             // free places that the core must have
};
// In the core that serves the neuron best. A full machine is an InputError.
void seat_anywhere(Job& job, NeuronId neuron, const SeatWish& wish = {});

}  // namespace synaptile::compiler
