// The compiler's passes, in the order in which compile.cpp runs them.
#pragma once

#include "synaptile/netlists/compiler/compile.hpp"
#include "synaptile/netlists/compiler/job.hpp"

namespace synaptile::compiler {

// Where relays are allowed, merges equal synapses of a neuron that has too many.
void relay_fan_in(Job& job);
// Refuses a neuron that needs more CAM entries than any place has.
void check_fan_in(const Job& job);

// Rounds each population's values to codes, and says which populations may share cores.
void classify_populations(Job& job, Sharing sharing);

// Seats pinned and diffusing populations.
void place_pinned(Job& job);
// Cuts the other neurons into cores and the cores into chips, and lays the chips out on the grid.
void place_partitioned(Job& job);
// Seats whatever is left wherever there is room.
void place_remaining(Job& job);
// Where relays are allowed, passes on the spikes of a neuron that reaches too many chips.
void relay_fan_out(Job& job);
// Makes the grid large enough for the chips in use.
void size_grid(Job& job);

// Sets every bias of the new cores.
void fit_biases(Job& job);
// Chooses tags, and fills the SRAM entries and the input routes.
void route_spikes(Job& job);
// Gives each synapse its entries, weight bits and delay bits.
void fill_cams(Job& job);
// Moves the cores into the program, and completes the report.
Compilation assemble(Job& job);

}  // namespace synaptile::compiler
