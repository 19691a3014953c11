#include "synaptile/emulator/tiles/tile.hpp"

#include <algorithm>
#include <utility>

namespace synaptile::tiles {

Tile::Tile(TileDesign design, const TileOptions& options)
    : matrix_(design, options),
      neurons_(design.neurons, design.outputs, {options.seed, "tile neurons", hash_name(design.name)}),
      design_(std::move(design)),
      held_(design_.inputs),
      arrivals_(design_.inputs),
      inputs_(design_.inputs),
      sums_(design_.outputs) {
    design_.weights = std::vector<float>();
}

TileCounters Tile::counters() const {
    TileCounters counters = matrix_.counters();
    counters.steps = steps_;
    counters.held_edges = held_edges_;
    counters.saturations = neurons_.saturations();
    return counters;
}

void Tile::hold_from(Time time, std::span<const float> values) {
    coming_[time].assign(values.begin(), values.end());
}

std::span<float> Tile::load_inputs(Time now) {
    for (; !coming_.empty() && coming_.begin()->first <= now; coming_.erase(coming_.begin())) {
        held_ = std::move(coming_.begin()->second);
    }
    for (std::size_t i = 0; i < inputs_.size(); ++i)
        inputs_[i] = held_[i] + std::exchange(arrivals_[i], 0.0F);
    return inputs_;
}

void Tile::step(Time now) {
    const bool analog = reads_crossbar(design_.neurons.rule);
    if (analog) matrix_.multiply(inputs_, sums_, now);
    neurons_.update(analog ? sums_ : inputs_);
    ++steps_;
    winner_ = neurons_.winner(design_.winner_threshold);
}

void Tile::rest() {
    neurons_.silence();
    ++steps_;
    winner_ = no_winner;
}

void Tile::restart() {
    neurons_.restart();
    std::ranges::fill(arrivals_, 0.0F);
}

void Tile::transfer(StateArchive& archive) {
    archive(matrix_, neurons_, winner_, steps_, held_edges_);
    archive.require(winner_ == no_winner || winner_ < design_.outputs);
    for (std::vector<float>* values : {&held_, &arrivals_, &inputs_}) archive.each(*values);
    std::vector<std::pair<Time, std::vector<float>>> coming(coming_.begin(), coming_.end());
    archive.list(coming, [&](auto& entry) {
        archive(entry.first, entry.second);
        archive.require(entry.second.size() == design_.inputs);
    });
    coming_ = {coming.begin(), coming.end()};
}

}  // namespace synaptile::tiles
