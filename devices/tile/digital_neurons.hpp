// A tile's digital neurons, which turn the digitised column sums into its outputs, once for each clock edge.
#pragma once

#include <cstdint>
#include <span>
#include <variant>
#include <vector>

#include "synaptile/devices/random.hpp"
#include "synaptile/devices/state_archive.hpp"

namespace synaptile::tiles {

// In each rule, x is the neuron's state and s is its column's sum. The output is x unless stated.

// x = gain·s + bias
struct LinearRule {
    double gain = 1;
    bool operator==(const LinearRule&) const = default;
};

// x ← max(0, x + step·(rate·x·(bias − s) + v)), with v uniform in ±noise
struct LotkaVolterraRule {
    double step = 0.05;
    double rate = 1;
    double noise = 1e-4;
    bool operator==(const LotkaVolterraRule&) const = default;
};

// x ← x + leak·(gain·s + bias − x). The output is tanh x.
struct LeakyTanhRule {
    double leak = 0.1;
    double gain = 1;
    bool operator==(const LeakyTanhRule&) const = default;
};

// x is read from a memory, one row for each edge.
struct PlaybackRule {
    struct Cue {
        std::uint32_t pattern = 0;
        std::uint64_t repeats = 1;
        bool operator==(const Cue&) const = default;
    };
    std::vector<std::vector<float>> patterns;  // each row by row, and none empty
    std::vector<Cue> cues;                     // not empty; after the last comes the first
    bool operator==(const PlaybackRule&) const = default;
};

using NeuronRule = std::variant<LinearRule, LotkaVolterraRule, LeakyTanhRule, PlaybackRule>;

// Two's complement. A state is rounded to the nearest value, and saturates.
struct FixedPoint {
    std::uint32_t bits = 32;  // 0 for floating point
    std::uint32_t fraction_bits = 24;
    bool operator==(const FixedPoint&) const = default;
};

struct NeuronDesign {
    NeuronRule rule;
    FixedPoint format;
    std::vector<double> bias;           // one for each neuron, or none
    std::vector<double> initial_state;  // likewise
    double initial_spread = 0;          // deviation of a term that is drawn once and added to it
    bool operator==(const NeuronDesign&) const = default;
};

class DigitalNeurons {
public:
    DigitalNeurons(NeuronDesign design, std::size_t count, RandomStream noise);

    // Back to the initial state.
    void restart();
    void update(std::span<const float> sums);

    [[nodiscard]] std::span<const float> outputs() const { return outputs_; }
    [[nodiscard]] std::uint64_t saturations() const { return saturations_; }

    void transfer(StateArchive& archive);

private:
    void apply(const LinearRule& rule, std::span<const float> sums);
    void apply(const LotkaVolterraRule& rule, std::span<const float> sums);
    void apply(const LeakyTanhRule& rule, std::span<const float> sums);
    void apply(const PlaybackRule& rule, std::span<const float> sums);
    // Rounds the states, and derives the outputs.
    void latch();

    NeuronDesign design_;
    double per_unit_, limit_;  // steps of the format in 1, and in half its range
    RandomStream noise_;
    std::vector<double> state_;
    std::vector<float> outputs_;
    std::uint64_t cue_ = 0, repeat_ = 0, row_ = 0;  // what is played next
    std::uint64_t saturations_ = 0;
};

}  // namespace synaptile::tiles
