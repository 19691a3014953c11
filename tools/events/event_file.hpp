// Files of input events. The kind of file follows from its extension.
#pragma once

#include <filesystem>
#include <vector>

#include "synaptile/emulator/events.hpp"

namespace synaptile {

// The file's events on the channels of `input`, in order of time.
std::vector<InputEvent> read_events(const std::filesystem::path& path, const Group& input);

}  // namespace synaptile
