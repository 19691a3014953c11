// The host protocol's version and limits.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

namespace synaptile {

inline constexpr std::uint32_t protocol_version = 1;

inline constexpr std::size_t most_frame_bytes = std::size_t{256} << 20;
// Before a client has shown its token, it gets little memory and little time.
inline constexpr std::size_t most_hello_bytes = 4096;
inline constexpr std::chrono::seconds longest_hello{5};
// A paced chip waits once this much of its activity has not been fetched.
inline constexpr std::size_t most_queued_bytes = std::size_t{32} << 20;
// A longer run is answered in parts, so that a client can tell a busy server from a dead one.
inline constexpr std::chrono::milliseconds longest_answer{100};

}  // namespace synaptile
