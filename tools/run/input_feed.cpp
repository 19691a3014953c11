#include "synaptile/tools/run/input_feed.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "synaptile/tools/events/event_file.hpp"

namespace synaptile {
namespace {

constexpr std::ptrdiff_t events_per_stretch = 1 << 16;

}  // namespace

InputFile parse_input_file(const std::string& argument, const Manifest& manifest) {
    const std::size_t equals = argument.find('=');
    if (std::error_code ignored; equals != std::string::npos && !std::filesystem::exists(argument, ignored)) {
        return {find_group(manifest.inputs, argument.substr(0, equals), "input").name,
                argument.substr(equals + 1)};
    }
    std::vector<std::string> names;
    for (const Group& input : manifest.inputs) {
        if (input.poisson_hz == 0 || manifest.inputs.size() == 1) names.push_back(input.name);
    }
    if (names.size() == 1) return {names.front(), argument};
    if (manifest.inputs.empty())
        throw InputError({"bad-option", {argument}, "--input", "the netlist has no input", "add one to it"});
    throw InputError({"bad-option",
                      {argument},
                      "--input",
                      "the netlist has several inputs",
                      fmt::format("name one, as in --input {}={}", manifest.inputs.front().name, argument)});
}

InputFeed::InputFeed(const std::vector<InputFile>& files, const Manifest& manifest) {
    for (const InputFile& file : files) {
        const std::vector<InputEvent> more =
            read_events(file.path, find_group(manifest.inputs, file.input, "input"));
        events_.insert(events_.end(), more.begin(), more.end());
    }
    std::ranges::sort(events_);
}

std::optional<Time> InputFeed::last_event() const {
    return events_.empty() ? std::nullopt : std::optional(events_.back().time);
}

std::uint64_t InputFeed::count_from(Time time) const {
    return events_.end() - std::ranges::lower_bound(events_, time, {}, &InputEvent::time);
}

Time InputFeed::send(Chip& chip, Time end) const {
    const auto first = std::ranges::lower_bound(events_, chip.now(), {}, &InputEvent::time);
    if (events_.end() - first > events_per_stretch) end = std::min(end, first[events_per_stretch].time + 1ns);
    chip.send(std::span(first, std::ranges::lower_bound(events_, end, {}, &InputEvent::time)));
    return end;
}

}  // namespace synaptile
