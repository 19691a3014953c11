// Symbols, and chunks that each join two earlier ones.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "synaptile/netlists/circuits/characters.hpp"

namespace synaptile::nhcm {

// The symbols come first, then the other chunks in the order in which they were made.
using ChunkId = std::uint16_t;
inline constexpr ChunkId no_chunk = UINT16_MAX;
inline constexpr std::size_t most_chunks = 2048;
inline constexpr std::uint32_t longest_chunk = 4096;  // in symbols

struct Pair {
    ChunkId left = no_chunk;
    ChunkId right = no_chunk;
    auto operator<=>(const Pair&) const = default;
};

struct Chunk {
    std::string name;
    Pair parts;                 // none for a symbol
    std::uint32_t length = 1;   // in symbols
    std::uint32_t depth = 1;    // of its tree
    std::uint32_t nesting = 0;  // steps down its right children to a symbol
};

class Hierarchy {
public:
    // The names are distinct, and at most `most_chunks`.
    explicit Hierarchy(const std::vector<std::string>& symbols);

    [[nodiscard]] std::size_t size() const { return chunks_.size(); }
    [[nodiscard]] std::size_t symbol_count() const { return symbol_count_; }
    [[nodiscard]] std::vector<std::string> alphabet() const;
    [[nodiscard]] std::uint32_t depth() const { return depth_; }
    const Chunk& operator[](ChunkId id) const { return chunks_[id]; }

    // Each gives no_chunk if there is none.
    [[nodiscard]] ChunkId parent_of(Pair pair) const {
        if (pair.left >= parents_.size() || pair.right >= parents_[pair.left].size()) return no_chunk;
        return parents_[pair.left][pair.right];
    }
    [[nodiscard]] ChunkId find(const std::string& name) const;
    [[nodiscard]] std::vector<ChunkId> symbols_of(ChunkId id) const;

    // Whether the pair is new, and its chunk within the two limits above.
    [[nodiscard]] bool can_add(Pair pair) const;
    // Without a name, it takes those of its parts, and a number if another chunk has the same.
    ChunkId add(Pair pair, std::string name = "");

private:
    std::vector<Chunk> chunks_;
    std::size_t symbol_count_;
    std::uint32_t depth_ = 1;
    std::string joint_;                          // between the parts' names
    std::vector<std::vector<ChunkId>> parents_;  // by left and right part; rows end after their last parent
    std::unordered_map<std::string, ChunkId> ids_;
};

}  // namespace synaptile::nhcm
