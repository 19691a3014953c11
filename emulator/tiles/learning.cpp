#include "synaptile/emulator/tiles/learning.hpp"

#include "synaptile/devices/tile/rls.hpp"

namespace synaptile::tiles {
namespace {

class RlsBlock final : public LearningBlock {
public:
    RlsBlock(const RlsDesign& design, std::span<const Tile> tiles)
        : design_(design),
          gain_(tiles[design.readout].design().inputs, design.alpha),
          corrections_(tiles[design.readout].design().outputs),
          recurrent_corrections_(design.recurrent ? tiles[*design.recurrent].design().outputs : 0) {}

    [[nodiscard]] std::vector<TileId> tiles() const override {
        return {design_.readout, design_.teacher, design_.recurrent.value_or(design_.readout)};
    }

    void learn(std::span<Tile> tiles, Time now) override {
        Tile& readout = tiles[design_.readout];
        const std::uint64_t step = readout.steps() - 1;
        if (step % design_.every != 0 || (design_.steps && step >= *design_.steps)) return;

        const std::span<const float> wanted = tiles[design_.teacher].outputs(), given = readout.outputs();
        for (std::size_t j = 0; j < corrections_.size(); ++j) corrections_[j] = wanted[j] - given[j];
        const std::span<const float> gain = gain_.update(readout.inputs());
        readout.matrix().adjust(gain, corrections_, now);
        if (!design_.recurrent) return;
        for (std::size_t j = 0; j < recurrent_corrections_.size(); ++j) {
            recurrent_corrections_[j] =
                static_cast<float>(design_.recurrent_gain) * corrections_[j % corrections_.size()];
        }
        tiles[*design_.recurrent].matrix().adjust(gain, recurrent_corrections_, now);
    }

    [[nodiscard]] std::uint64_t memory_bytes() const override { return gain_.memory_bytes(); }
    void transfer(StateArchive& archive) override { archive(gain_); }

private:
    RlsDesign design_;
    RlsGain gain_;
    std::vector<float> corrections_, recurrent_corrections_;  // scratch
};

std::unique_ptr<LearningBlock> make_block(const RlsDesign& design, std::span<const Tile> tiles) {
    return std::make_unique<RlsBlock>(design, tiles);
}

}  // namespace

std::unique_ptr<LearningBlock> make_learning_block(const LearningDesign& design,
                                                   std::span<const Tile> tiles) {
    return std::visit([&](const auto& kind) { return make_block(kind, tiles); }, design);
}

}  // namespace synaptile::tiles
