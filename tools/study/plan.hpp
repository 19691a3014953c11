// Every trial of a study, numbered in a fixed order.
#pragma once

#include "synaptile/tools/host/settings.hpp"
#include "synaptile/tools/study/spec.hpp"

namespace synaptile::study {

inline constexpr std::uint64_t most_trials = 10'000'000;
inline constexpr std::uint64_t most_conditions = 100'000;

// Why a condition is tried. The last two use the netlist as it is written, whatever the axes.
enum class Purpose : std::uint8_t { grid, calibrated, ranking, margin };
inline constexpr std::array<std::string_view, 4> purpose_names{"grid", "calibrated", "ranking", "margin"};

// What several chips are tried under.
struct Condition {
    Purpose purpose = Purpose::grid;
    std::vector<double> point;  // a value for each axis; or, for the margin, the scale
    std::string family;         // for the ranking; "none" is its baseline
    std::vector<Setting> settings;
    MismatchChoice mismatch;
    std::uint32_t chips = 0;
    std::uint64_t first_trial = 0;
};

// All that replays one trial.
struct Trial {
    const Condition* condition = nullptr;
    std::vector<Setting> settings;
    ChipOptions options;
};

class Plan {
public:
    // `base` is the netlist as it is written.
    Plan(const Spec& spec, const Design& base);

    // The grid comes first, with its last axis changing fastest.
    [[nodiscard]] const std::vector<Condition>& conditions() const { return conditions_; }
    [[nodiscard]] std::uint64_t size() const {
        return conditions_.back().first_trial + conditions_.back().chips;
    }
    [[nodiscard]] Trial trial(std::uint64_t number) const;

private:
    std::vector<Condition> conditions_;
    ChipOptions options_;
    bool vary_seed_, vary_wiring_;
};

}  // namespace synaptile::study
