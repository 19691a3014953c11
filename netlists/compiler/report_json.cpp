#include <algorithm>
#include <cctype>
#include <nlohmann/json.hpp>

#include "synaptile/netlists/compiler/report.hpp"

namespace synaptile {
namespace {

using Json = nlohmann::ordered_json;

Json json_of(const CoreUse& use) {
    Json biases;
    for (std::size_t b = 0; b < bias_count; ++b) {
        const BiasCode code = use.biases.values[b];
        biases[std::string(name_of(static_cast<Bias>(b)))] = {code.coarse, code.fine};
    }
    return {{"chip", use.chip},
            {"core", use.core},
            {"neurons", use.neurons},
            {"cam_entries", use.cam_entries},
            {"sram_entries", use.sram_entries},
            {"tags", use.tags},
            {"biases", biases}};
}

Json json_of(const Placement& run) {
    return {{"population", run.population}, {"first_member", run.first_member},
            {"count", run.count},           {"chip", run.first_place.chip},
            {"core", run.first_place.core}, {"first_neuron", run.first_place.neuron}};
}

Json json_of(const Rounding& row) {
    return {{"object", row.object},
            {"line", row.where.line},
            {"quantity", row.quantity},
            {"asked", row.asked},
            {"obtained", row.obtained},
            {"error", row.error},
            {"mean_error", row.error_sum / static_cast<double>(row.count)},
            {"count", row.count},
            {"beyond_tolerance", row.beyond_tolerance}};
}

Json json_of(const Diagnostic& warning) {
    return {{"text", warning.text()},     {"code", warning.code},     {"file", warning.where.file},
            {"line", warning.where.line}, {"object", warning.object}, {"cause", warning.cause},
            {"remedy", warning.remedy}};
}

template <class Item>
Json list_of(const std::vector<Item>& items) {
    Json list = Json::array();
    for (const Item& item : items) list.push_back(json_of(item));
    return list;
}

Json resources_of(const CompileReport& report) {
    Json resources;
    for (const ResourceUse& use : report.resources) {
        std::string key = use.name;
        std::ranges::transform(key, key.begin(), [](unsigned char letter) {
            return letter == ' ' ? '_' : std::tolower(letter);
        });
        resources[key] = {{"used", use.used},
                          {"available", use.available},
                          {"per", use.holder},
                          {"peak", use.peak},
                          {"limit", use.limit}};
    }
    return resources;
}

}  // namespace

std::string report_json(const CompileReport& report) {
    const Json all{{"format_version", 1},
                   {"name", report.name},
                   {"chips", report.chips},
                   {"chip_columns", report.chip_columns},
                   {"chip_rows", report.chip_rows},
                   {"longest_hop", report.longest_hop},
                   {"synapses", report.synapses},
                   {"synapses_between_chips", report.synapses_between_chips},
                   {"added_cam_entries", report.added_cam_entries},
                   {"relays", report.relays},
                   {"tolerance", report.tolerance},
                   {"resources", resources_of(report)},
                   {"placements", list_of(report.placements)},
                   {"rounding", list_of(report.rounding)},
                   {"cores", list_of(report.cores)},
                   {"warnings", list_of(report.warnings)}};
    return all.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace synaptile
