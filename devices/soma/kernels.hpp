// The vector kernels of a spiking core. The instruction set is chosen at run time.
#pragma once

#include <span>

#include "synaptile/devices/soma/blocks.hpp"

namespace synaptile {

// Moves what the bursts deliver before `window_end` into `arrivals`. Those that have more to deliver end up
// at the front, in their order; returns their number.
std::size_t collect_bursts(std::span<Burst> bursts, const SynapseWords& synapses, Time window_end,
                           Arrivals& arrivals);

// Adds each arrival to its slot's sums.
void sum_arrivals(Arrivals& arrivals, Time window);

struct BlockMemory {
    SomaBlock* somas;
    FilterBlock* filters;  // each block's filters stand together
    Arrivals* arrivals;    // its sums are cleared once used
    FilterSet filter_set;
    std::uint32_t stride;
    Upcoming upcoming;
};

// Advances the blocks by one window. Every filter comes out right. The levels do too, except in the lanes
// set in `unsure` (a mask for each block), where something happens inside the window: a spike, the end of
// a refractory time, leaving the floor, the input crossing zero, or more change than one step can take.
void advance_blocks(const BlockMemory& memory, std::span<const std::uint32_t> blocks, std::uint16_t* unsure);

// Writes the indices of one neuron's arrivals to `found`, and returns their number.
std::size_t find_arrivals(const Arrivals& arrivals, std::uint32_t stride, std::uint32_t neuron,
                          std::uint32_t* found);

}  // namespace synaptile
