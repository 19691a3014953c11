#include "synaptile/tools/host/chip.hpp"

#include <fmt/core.h>

#include "synaptile/emulator/instantiate.hpp"
#include "synaptile/emulator/machine.hpp"
#include "synaptile/netlists/ideal.hpp"

namespace synaptile {
namespace {

Blueprint blueprint_of(const Design& design, const ChipOptions& options) {
    if (design.is_ideal()) return ideal_blueprint(*design.network);
    return instantiate(*design.program, options.mismatch.applied_to(design.program->architecture.mismatch),
                       options.chip_seed);
}

}  // namespace

struct Chip::State {
    std::shared_ptr<const Design> design;
    ChipOptions options;
    Machine machine{blueprint_of(*design, options), {options.seed, options.step, options.threads}};
};

Chip::Chip(std::shared_ptr<const Design> design, const ChipOptions& options)
    : state_(new State{std::move(design), options}) {}
Chip::Chip(Chip&&) noexcept = default;
Chip& Chip::operator=(Chip&&) noexcept = default;
Chip::~Chip() = default;

void Chip::send(std::span<const InputEvent> events) {
    state_->machine.send(events);
}
bool Chip::advance(Time end, Activity& activity) {
    return state_->machine.advance(end, activity);
}
void Chip::finish(Activity& activity) {
    state_->machine.finish(activity);
}
Time Chip::now() const {
    return state_->machine.now();
}
Time Chip::window() const {
    return state_->machine.window();
}
const Design& Chip::design() const {
    return *state_->design;
}
const ChipOptions& Chip::options() const {
    return state_->options;
}
const Manifest& Chip::manifest() const {
    return state_->machine.manifest();
}
Blueprint Chip::hidden_blueprint() const {
    return blueprint_of(design(), options());
}
Counters Chip::counters() const {
    return state_->machine.counters();
}

std::optional<EnergyEstimate> Chip::energy() const {
    if (design().is_ideal()) return std::nullopt;
    return EnergyEstimate(counters(), design().program->architecture.energy);
}

const Group& find_group(const std::vector<Group>& groups, std::string_view name, std::string_view kind) {
    std::vector<std::string> known;
    for (const Group& group : groups) {
        if (group.name == name) return group;
        known.push_back(group.name);
    }
    throw InputError({"unknown-name",
                      {},
                      fmt::format("{} \"{}\"", kind, name),
                      fmt::format("there is no such {}", kind),
                      suggest_name(name, known)});
}

}  // namespace synaptile
