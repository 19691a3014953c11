#include <fmt/core.h>

#include <algorithm>

#include "synaptile/devices/error.hpp"
#include "synaptile/netlists/text/text_file.hpp"
#include "synaptile/tools/json.hpp"
#include "synaptile/tools/recording/recording.hpp"

namespace synaptile {
namespace {

constexpr std::string_view format_name = "synaptile-recording";

Json json_of(const std::vector<Group>& groups) {
    Json list = Json::array();
    for (const Group& group : groups) {
        list.push_back({{"name", group.name}, {"first", group.first}, {"size", group.size}});
        if (group.shape)
            list.back()["shape"] = {{"width", group.shape->width},
                                    {"height", group.shape->height},
                                    {"layers", group.shape->layers}};
    }
    return list;
}

void require(bool sound, const char* cause) {
    if (!sound) throw std::invalid_argument(cause);
}

std::vector<Group> groups_from(const Json& list) {
    std::vector<Group> groups;
    for (const Json& item : list) {
        Group group{item.at("name"), item.at("first"), item.at("size")};
        require(group.first == member_count(groups) && group.size > 0 &&
                    group.first + std::uint64_t{group.size} < 1 << 28,
                "its groups are not numbered in order");
        if (item.contains("shape"))
            group.shape = {item["shape"].at("width"), item["shape"].at("height"), item["shape"].at("layers")};
        groups.push_back(std::move(group));
    }
    return groups;
}

RecordingIndex index_from(const Json& json) {
    RecordingIndex index{
        .manifest = {json.at("name"), groups_from(json.at("populations")), groups_from(json.at("inputs"))},
        .machine = json.at("machine"),
        .start = Time{json.at("start_ns").get<std::int64_t>()},
        .end = Time{json.at("end_ns").get<std::int64_t>()},
        .complete = json.at("complete"),
        .stopped_by = json.value("stopped_by", ""),
        .lost_tile_records = json.at("lost_tile_records")};
    for (const Json& tile : json.at("tiles")) index.tiles.push_back({tile.at("name"), tile.at("outputs")});
    require(0ns <= index.start && index.start <= index.end && index.end <= last_time,
            "its times are out of order");
    for (const Json& probe : json.at("probes")) {
        const auto* signal = std::ranges::find(signal_names, probe.at("signal").get<std::string>());
        require(signal != signal_names.end() && probe.at("neuron") < member_count(index.manifest.populations),
                "a probe is on nothing known");
        index.manifest.probes.push_back({probe.at("neuron"),
                                         static_cast<Signal>(signal - signal_names.begin()),
                                         Time{probe.at("interval_ns").get<std::int64_t>()}});
    }
    return index;
}

}  // namespace

std::string index_json(const RecordingIndex& index) {
    Json json{{"format", format_name},
              {"version", recording_version},
              {"complete", index.complete},
              {"name", index.manifest.name},
              {"machine", index.machine},
              {"start_ns", index.start.count()},
              {"end_ns", index.end.count()},
              {"populations", json_of(index.manifest.populations)},
              {"inputs", json_of(index.manifest.inputs)},
              {"probes", Json::array()},
              {"drop_causes", drop_cause_names},
              {"tiles", Json::array()},
              {"lost_tile_records", index.lost_tile_records}};
    for (const RecordedTile& tile : index.tiles)
        json["tiles"].push_back({{"name", tile.name}, {"outputs", tile.outputs}});
    if (!index.stopped_by.empty()) json["stopped_by"] = index.stopped_by;
    for (const Probe& probe : index.manifest.probes) {
        json["probes"].push_back({{"neuron", probe.neuron},
                                  {"signal", signal_names[static_cast<std::size_t>(probe.signal)]},
                                  {"interval_ns", probe.interval.count()}});
    }
    return json_text(json);
}

RecordingIndex read_recording_index(const std::filesystem::path& folder) {
    const std::filesystem::path path = folder / "recording.json";
    const std::string text = read_text(path);
    int version = 0;
    try {
        const Json json = Json::parse(text);
        require(json.at("format") == format_name, "it has another format");
        version = json.at("version");
        if (version <= recording_version) return index_from(json);
    } catch (const std::exception& error) {
        throw InputError({"bad-file",
                          {path.string()},
                          "",
                          fmt::format("this is not a recording's index: {}", error.what()),
                          "give a folder that `run -o` wrote"});
    }
    throw InputError({"newer-format",
                      {path.string()},
                      "",
                      fmt::format("the recording has version {}, and this Synaptile reads up to {}", version,
                                  recording_version),
                      "update Synaptile"});
}

}  // namespace synaptile
