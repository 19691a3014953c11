#include "synaptile/tools/events/event_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synaptile/netlists/text/csv.hpp"
#include "synaptile/netlists/text/text_file.hpp"

namespace synaptile {
namespace {

struct TimeColumn {
    std::size_t index = 0;
    double unit_ns = 1;
};

TimeColumn find_time_column(const CsvReader& table) {
    std::vector<TimeColumn> found;
    for (const auto& [name, unit_ns] :
         {std::pair{"time_s", 1e9}, {"time_ms", 1e6}, {"time_us", 1e3}, {"time_ns", 1.0}}) {
        if (const auto index = table.find_column(name)) found.push_back({*index, unit_ns});
    }
    if (found.size() == 1) return found.front();
    throw InputError(
        {"missing-column", table.where(), "",
         found.empty() ? "no column gives the time with its unit" : "several columns give the time",
         "have one column called time_s, time_ms, time_us or time_ns"});
}

std::vector<InputEvent> read_csv(const std::filesystem::path& path, const Group& input) {
    CsvReader table(path, "channel");
    const TimeColumn time = find_time_column(table);
    const std::size_t channel_column = table.column("channel");
    std::vector<InputEvent> events;
    while (table.next_row()) {
        const double ns = table.number(time.index) * time.unit_ns;
        if (ns < 0 || ns > static_cast<double>(last_time.count())) {
            table.fail(time.index, "out-of-range",
                       fmt::format("the time {} is out of range", table.text(time.index)),
                       "use 0 to " + format_time(last_time));
        }
        const double channel = table.number(channel_column);
        if (channel < 0 || channel >= input.size || channel != std::floor(channel)) {
            table.fail(channel_column, "out-of-range",
                       fmt::format("input \"{}\" has no channel {}", input.name, table.text(channel_column)),
                       fmt::format("use 0 to {}, or make the input larger", input.size - 1));
        }
        events.push_back({from_ns(ns), input.first + static_cast<ChannelId>(channel)});
    }
    return events;
}

// Five bytes an event: x, y, then a polarity bit and 23 bits of microseconds, high bits first.
std::vector<InputEvent> read_nmnist(const std::filesystem::path& path, const Group& input) {
    constexpr Shape sensor{34, 34, 2};
    constexpr std::size_t event_bytes = 5;
    constexpr std::uint32_t overflow_mark = 240;  // as y: the clock has gained 2^13 us
    const std::string bytes = read_bytes(path);
    const auto refuse = [&](std::string code, std::string cause, std::string remedy) {
        throw InputError({std::move(code), {path.string()}, "", std::move(cause), std::move(remedy)});
    };
    if (bytes.size() % event_bytes != 0) {
        refuse("bad-file",
               fmt::format("{} bytes are not a whole number of 5-byte N-MNIST events", bytes.size()),
               "check that the file is complete");
    }
    const Shape shape =
        input.shape.value_or(input.size == sensor.width * sensor.height ? Shape{34, 34, 1} : sensor);
    std::vector<InputEvent> events;
    Time epoch{};
    for (std::size_t at = 0; at < bytes.size(); at += event_bytes) {
        const auto byte = [&](std::size_t i) -> std::uint32_t {
            return static_cast<unsigned char>(bytes[at + i]);
        };
        const std::uint32_t x = byte(0);
        const std::uint32_t y = byte(1);
        if (y == overflow_mark) {
            epoch += 8192us;
            continue;
        }
        const std::uint32_t layer = shape.layers == 1 ? 0 : byte(2) >> 7;
        const std::uint64_t channel = (std::uint64_t{layer} * shape.height + y) * shape.width + x;
        if (x >= shape.width || y >= shape.height || channel >= input.size) {
            refuse("out-of-range",
                   fmt::format("event {} is at pixel ({}, {}), outside input \"{}\"", at / event_bytes, x, y,
                               input.name),
                   "give the input the camera's shape: N-MNIST's is { width: 34 height: 34 layers: 2 }");
        }
        events.push_back({epoch + 1us * ((byte(2) & 0x7f) << 16 | byte(3) << 8 | byte(4)),
                          input.first + static_cast<ChannelId>(channel)});
    }
    return events;
}

}  // namespace

std::vector<InputEvent> read_events(const std::filesystem::path& path, const Group& input) {
    const bool is_nmnist = path.extension() == ".bin" || path.extension() == ".BIN";
    std::vector<InputEvent> events = is_nmnist ? read_nmnist(path, input) : read_csv(path, input);
    std::ranges::sort(events);
    return events;
}

}  // namespace synaptile
