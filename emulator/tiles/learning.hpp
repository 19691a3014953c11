// Learning blocks: digital logic that watches tiles' registers, and orders writes from their modulators.
#pragma once

#include <memory>

#include "synaptile/emulator/tiles/tile.hpp"

namespace synaptile::tiles {

class LearningBlock {
public:
    virtual ~LearningBlock() = default;

    // The tiles that it reads or writes. It acts on the edges of the first.
    [[nodiscard]] virtual std::vector<TileId> tiles() const = 0;
    // Called once every tile with an edge at `now` has stepped. Its tiles' modulators are idle.
    virtual void learn(std::span<Tile> tiles, Time now) = 0;

    [[nodiscard]] virtual std::uint64_t memory_bytes() const = 0;
    virtual void transfer(StateArchive& archive) = 0;
};

std::unique_ptr<LearningBlock> make_learning_block(const LearningDesign& design, std::span<const Tile> tiles);

}  // namespace synaptile::tiles
