// The memory that the vector kernels work on. Times are in windows, currents in pA, and a soma's
// level is its current over its gain.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "synaptile/devices/huge_pages.hpp"
#include "synaptile/devices/units.hpp"

namespace synaptile {

// Neurons advance and sleep in blocks of this many, on every instruction set.
inline constexpr std::uint32_t block_size = 16;

// The first-order filters that can feed a soma, grouped by how they act on it.
enum class Filter : std::uint8_t {
    ampa,  // these add to the input
    nmda,
    gaba,  // these are subtracted from it
    ampa_rise,
    nmda_rise,
    shunt,  // these add to the leak
    adaptation,
};
inline constexpr std::size_t filter_kinds = 7;

// The filters that a core uses, in the enumeration's order. The others cost nothing.
struct FilterSet {
    std::array<Filter, filter_kinds> kinds{};
    std::uint32_t adding_end = 0;
    std::uint32_t subtracting_end = 0;
    std::uint32_t size = 0;

    [[nodiscard]] bool has_adaptation() const { return size > 0 && kinds[size - 1] == Filter::adaptation; }
};

template <class Value>
using Lanes = std::array<Value, block_size>;

struct alignas(64) SomaBlock {
    Lanes<float> level;
    Lanes<float> level_before;  // at the start of the last window
    Lanes<std::int32_t> hold;   // windows that the refractory time still touches
    Lanes<float> kicked;        // above 0 if an event arrived in the last window
    Lanes<float> dc;
    Lanes<float> leak;
    Lanes<float> speed;  // the window over C·Ut/κ, in 1/pA; 0 for a neuron that is killed
    Lanes<float> floor;
    Lanes<float> alarm;  // the level from which the exact solver takes over; 0 is always
};

struct alignas(64) FilterBlock {
    Lanes<float> current;
    Lanes<float> current_before;
    Lanes<float> decay;  // the window over tau; at most `longest_decay`
    Lanes<float> mean;   // of a unit current that decays for one window
};

// The polynomials of series.hpp hold up to twice this, which a late event can reach.
inline constexpr double longest_decay = 0.5;

inline constexpr std::uint32_t most_bank_neurons = 4096;

// Where a synapse's charge goes, in one word. The low half is the slot: the filter's number in its set, times
// the bank's stride, plus the neuron. The whole is that filter's decay, to 2e-5, which moves an event's
// charge in its first window by less than 1e-5 of itself.
enum class Inlet : std::int32_t {};
inline constexpr double decay_per_inlet_unit = 0x1p-31;

inline Inlet inlet_of(std::uint32_t slot, double decay) {
    const double high_half = std::round((decay / decay_per_inlet_unit - slot) / 0x1p16);
    return Inlet{static_cast<std::int32_t>(high_half * 0x1p16 + slot)};
}
inline std::uint32_t slot_of(Inlet inlet) {
    return static_cast<std::uint16_t>(inlet);
}

// One window's synaptic events. Each thread has one for all the cores that it advances, so it stays in cache.
struct Arrivals {
    // Kernels read and write this many places at once.
    static constexpr std::size_t slack = 64;
    // The odd blocks keep a slot's two sums out of one cache set.
    static constexpr std::size_t slots = filter_kinds * most_bank_neurons + 33 * block_size;

    // By slot, and zero between windows: the sums of the events' weights, and of their mean currents.
    alignas(64) std::array<float, slots> jumps{};
    alignas(64) std::array<float, slots> means{};

    // In no order, and longer than `size`.
    std::vector<Inlet> inlet;
    std::vector<float> weight;
    std::vector<std::int32_t> remaining;  // ns to the window's end; more than a window if the event is late
    std::size_t size = 0;

    void make_room(std::size_t more) {
        if (size + more + slack <= inlet.size()) return;
        const std::size_t room = 2 * (size + more + slack);
        inlet.resize(room);
        weight.resize(room);
        remaining.resize(room);
    }
};

// Synapses that a kernel can fire in bulk. A row of n is 3·n words in a run: their offsets (ns after a
// burst's origin, ascending), then their inlets, then their weights' bits. A block of padding follows the
// last row.
using SynapseWords = HotTable<std::int32_t>;
inline constexpr std::uint32_t words_per_synapse = 3;
inline constexpr std::uint32_t longest_row = UINT16_MAX;
inline constexpr Time longest_offset{1 << 30};

// Memory that will be needed next. A kernel fetches it bit by bit while it computes, which hides the wait.
using Upcoming = std::span<const void* const>;

// A run of synapses that one broadcast has set off, and that have yet to deliver.
struct Burst {
    Time origin{};
    std::uint32_t next = 0;  // the word with the next one's offset
    std::uint16_t left = 0;
    std::uint16_t row_size = 0;
};

}  // namespace synaptile
