// One tile's pipeline: input register, analog part, digital neurons and winner. TileSystem clocks and links
// it.
#pragma once

#include <map>

#include "synaptile/emulator/tiles/synapse_matrix.hpp"

namespace synaptile::tiles {

class Tile {
public:
    // `design` is as built.
    Tile(TileDesign design, const TileOptions& options);

    // Its weights are not kept here: the modulators have them.
    [[nodiscard]] const TileDesign& design() const { return design_; }
    [[nodiscard]] std::span<const float> inputs() const { return inputs_; }
    [[nodiscard]] std::span<const float> outputs() const { return neurons_.outputs(); }
    [[nodiscard]] std::span<const double> states() const { return neurons_.states(); }
    [[nodiscard]] std::span<const float> gains() const { return neurons_.gains(); }
    [[nodiscard]] std::span<float> gains() { return neurons_.gains(); }
    // Ties go to the lowest index. A tile whose clock has stopped has none.
    [[nodiscard]] std::uint32_t winner() const { return winner_; }
    [[nodiscard]] std::uint64_t steps() const { return steps_; }
    [[nodiscard]] bool has_steps_left() const {
        return !design_.clock.steps || steps_ < *design_.clock.steps;
    }
    [[nodiscard]] const SynapseMatrix& matrix() const { return matrix_; }
    [[nodiscard]] SynapseMatrix& matrix() { return matrix_; }
    [[nodiscard]] TileCounters counters() const;

    // The host's values stand from `time` until its next.
    void hold_from(Time time, std::span<const float> values);
    void add_to_next_step(std::uint32_t input, float amount) { arrivals_[input] += amount; }

    // An edge has two halves. This loads the register with the host's values and the spikes, and returns it
    // for the links to add to.
    std::span<float> load_inputs(Time now);
    void step(Time now);
    // In place of both, at an edge at which it is not enabled.
    void rest();

    void restart();
    void stop() { winner_ = no_winner; }
    void count_held_edges(std::uint64_t edges) { held_edges_ += edges; }

    void transfer(StateArchive& archive);

private:
    SynapseMatrix matrix_;
    DigitalNeurons neurons_;
    TileDesign design_;
    std::map<Time, std::vector<float>> coming_;  // from the host
    std::vector<float> held_, arrivals_, inputs_, sums_;
    std::uint32_t winner_ = no_winner;
    std::uint64_t steps_ = 0, held_edges_ = 0;
};

}  // namespace synaptile::tiles
