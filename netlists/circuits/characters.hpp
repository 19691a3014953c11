// Text as the characters that a circuit takes for its letters or symbols.
#pragma once

#include <string_view>
#include <vector>

namespace synaptile {

// Splits valid UTF-8.
inline std::vector<std::string_view> characters_of(std::string_view text) {
    std::vector<std::string_view> characters;
    while (!text.empty()) {
        std::size_t size = 1;
        while (size < text.size() && (text[size] & 0xc0) == 0x80) ++size;
        characters.push_back(text.substr(0, size));
        text.remove_prefix(size);
    }
    return characters;
}

}  // namespace synaptile
