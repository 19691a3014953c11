#include "synaptile/devices/tile/digital_neurons.hpp"

#include <algorithm>
#include <cmath>

#include "synaptile/devices/tile/kernels.hpp"

namespace synaptile::tiles {

DigitalNeurons::DigitalNeurons(NeuronDesign design, std::size_t count, RandomStream noise)
    : design_(std::move(design)),
      per_unit_(std::ldexp(1, static_cast<int>(design_.format.fraction_bits))),
      limit_(std::ldexp(0.5, static_cast<int>(design_.format.bits))),
      noise_(noise),
      outputs_(count) {
    design_.bias.resize(count);
    design_.initial_state.resize(count);
    if (design_.initial_spread > 0) {
        for (double& state : design_.initial_state) state += design_.initial_spread * noise_.normal();
    }
    restart();
}

void DigitalNeurons::restart() {
    state_ = design_.initial_state;
    cue_ = repeat_ = row_ = 0;
    latch();
}

void DigitalNeurons::update(std::span<const float> sums) {
    std::visit([&](const auto& rule) { apply(rule, sums); }, design_.rule);
    latch();
}

void DigitalNeurons::apply(const LinearRule& rule, std::span<const float> sums) {
    for (std::size_t n = 0; n < state_.size(); ++n) state_[n] = rule.gain * sums[n] + design_.bias[n];
}

void DigitalNeurons::apply(const LotkaVolterraRule& rule, std::span<const float> sums) {
    std::uint64_t random = 0;
    for (std::size_t n = 0; n < state_.size(); ++n, random >>= 16) {
        if (n % 4 == 0) random = noise_.bits();  // 16 bits for each neuron
        const double kick = rule.noise * ((static_cast<double>(random & 0xffff) + 0.5) / 0x8000 - 1);
        const double growth = rule.rate * state_[n] * (design_.bias[n] - sums[n]);
        const double next = state_[n] + rule.step * (growth + kick);
        state_[n] =
            (next + std::abs(next)) / 2;  // max(0, next), without a branch for the noise to mispredict
    }
}

void DigitalNeurons::apply(const LeakyTanhRule& rule, std::span<const float> sums) {
    for (std::size_t n = 0; n < state_.size(); ++n) {
        state_[n] += rule.leak * (rule.gain * sums[n] + design_.bias[n] - state_[n]);
    }
}

void DigitalNeurons::apply(const PlaybackRule& rule, std::span<const float> /*sums*/) {
    const std::vector<float>& pattern = rule.patterns[rule.cues[cue_].pattern];
    std::copy_n(&pattern[row_ * state_.size()], state_.size(), state_.begin());
    if (++row_ * state_.size() < pattern.size()) return;
    row_ = 0;
    if (++repeat_ < rule.cues[cue_].repeats) return;
    repeat_ = 0;
    cue_ = (cue_ + 1) % rule.cues.size();
}

void DigitalNeurons::latch() {
    // Even floating point saturates, so that a runaway loop never reaches infinity.
    constexpr double largest_float = 1e12;
    saturations_ +=
        design_.format.bits == 0
            ? round_and_clip(state_, 0, -largest_float, largest_float, outputs_)
            : round_and_clip(state_, per_unit_, -limit_ / per_unit_, (limit_ - 1) / per_unit_, outputs_);
    if (std::holds_alternative<LeakyTanhRule>(design_.rule)) take_tanh(outputs_);
}

void DigitalNeurons::transfer(StateArchive& archive) {
    archive.each(state_);
    archive.each(outputs_);
    archive(noise_, cue_, repeat_, row_, saturations_);
    if (const auto* rule = std::get_if<PlaybackRule>(&design_.rule)) {
        archive.require(cue_ < rule->cues.size() &&
                        row_ < rule->patterns[rule->cues[cue_].pattern].size() / state_.size());
    }
}

}  // namespace synaptile::tiles
