// Learning from mistakes (Chialvo and Bak 1999), by reset pulses along the path that gave a wrong answer.
#include <algorithm>

#include "synaptile/emulator/tiles/learning.hpp"

namespace synaptile::tiles {
namespace {

std::vector<TileId> tiles_of(const PruningDesign& design) {
    std::vector<TileId> ids{design.task.labels.tile};
    for (const PruningDesign::Layer& layer : design.layers) ids.push_back(layer.tile);
    std::ranges::reverse(ids);
    return ids;
}

void prune(Tile& tile, double reset_v, Time now) {
    if (reset_v == 0 || tile.winner() == no_winner) return;
    std::optional<DeviceAddress> strongest;
    double most_siemens = 0;
    for (std::uint32_t input = 0; input < tile.inputs().size(); ++input) {
        if (tile.inputs()[input] <= 0) continue;
        const double siemens = tile.matrix().measure_siemens({input, tile.winner()}, now);
        if (strongest && siemens <= most_siemens) continue;
        strongest = {input, tile.winner()};
        most_siemens = siemens;
    }
    if (strongest)
        tile.matrix().pulse(*strongest, -reset_v, tile.design().analog.crossbar.device.pulse_width, now);
}

class PruningBlock final : public LearningBlock {
public:
    explicit PruningBlock(const PruningDesign& design)
        : LearningBlock(tiles_of(design)), design_(design), mastery_(design.task.patterns) {}

    void learn(std::span<Tile> tiles, Time now) override {
        const std::span<const float> lines = tiles[design_.task.labels.tile].outputs();
        const float label = lines[design_.task.labels.output];
        if (label == 0) return;
        const bool right = tiles[design_.layers.back().tile].winner() == class_of(label);
        mastery_.note(lines[design_.task.number_output], right);
        if (right) return;
        for (const PruningDesign::Layer& layer : design_.layers) prune(tiles[layer.tile], layer.reset_v, now);
    }

    [[nodiscard]] bool finished() const override { return mastery_.complete(); }
    [[nodiscard]] std::uint64_t memory_bytes() const override { return (design_.task.patterns + 7) / 8; }
    void transfer(StateArchive& archive) override { archive(mastery_); }

private:
    PruningDesign design_;
    Mastery mastery_;
};

}  // namespace

void Mastery::note(float number, bool right) {
    if (!right) {
        if (count_ > 0) std::ranges::fill(right_, 0);
        count_ = 0;
    } else if (const std::uint32_t pattern = class_of(number);
               pattern < right_.size() && right_[pattern] == 0) {
        right_[pattern] = 1;
        ++count_;
    }
}

void Mastery::transfer(StateArchive& archive) {
    archive.each(right_);
    archive(count_);
}

std::unique_ptr<LearningBlock> make_pruning_block(const PruningDesign& design) {
    return std::make_unique<PruningBlock>(design);
}

}  // namespace synaptile::tiles
