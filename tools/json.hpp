// JSON as Synaptile writes it. This is a heavy header, for source files only.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace synaptile {

using Json = nlohmann::ordered_json;

// A file name that is not UTF-8 gets replacement characters.
inline std::string json_text(const Json& json, int indent = 2) {
    return json.dump(indent, ' ', false, Json::error_handler_t::replace) + (indent < 0 ? "" : "\n");
}

}  // namespace synaptile
