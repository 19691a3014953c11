// Changes whole fields of the messages in an input, which changing bytes seldom achieves.
#pragma once

#include <optional>

#include "fuzz/targets.hpp"

namespace synaptile::fuzz {

// libFuzzer's own mutation. The result has at most `most` bytes.
std::string with_bytes_changed(std::string bytes, std::size_t most);

// None if the input holds no message.
std::optional<std::string> with_field_changed(const Target& target, const std::string& input, unsigned seed);

}  // namespace synaptile::fuzz
