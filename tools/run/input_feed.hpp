// Plays event files into a chip, a stretch at a time.
#pragma once

#include <filesystem>

#include "synaptile/tools/host/chip.hpp"

namespace synaptile {

struct InputFile {
    std::string input;  // the input's name
    std::filesystem::path path;
};

// "FILE" or "NAME=FILE". Without a name, the file feeds the only input that is not a Poisson source.
InputFile parse_input_file(const std::string& argument, const Manifest& manifest);

// Nothing is sent ahead of the stretch that is about to run, so a snapshot between stretches holds none of
// the files' events.
class InputFeed {
public:
    // Checks every event.
    InputFeed(const std::vector<InputFile>& files, const Manifest& manifest);

    [[nodiscard]] std::optional<Time> last_event() const;
    [[nodiscard]] std::uint64_t count_from(Time time) const;

    // Sends a bounded number of events, from chip.now() on and before `end`. Returns the time up to which
    // all have been sent.
    Time send(Chip& chip, Time end) const;

private:
    std::vector<InputEvent> events_;  // sorted
};

}  // namespace synaptile
