// How much mismatch a user asks for, before it meets a machine's typical spreads.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "synaptile/devices/mismatch.hpp"

namespace synaptile {

struct MismatchChoice {
    double scale = 1;               // of the typical spreads
    std::optional<double> uniform;  // one coefficient of variation in place of them all
    std::array<std::optional<double>, mismatch_family_names.size()> families;  // override both

    // "typical", "none", "0.2" or "1.5x", and then any families: "none,threshold=0.1".
    static MismatchChoice parse(std::string_view text);
    [[nodiscard]] std::string text() const;
    [[nodiscard]] Mismatch applied_to(const Mismatch& typical) const;
    bool operator==(const MismatchChoice&) const = default;
};

}  // namespace synaptile
