// The host interface: what a computer can do with the emulated hardware.
#pragma once

#include <filesystem>
#include <memory>
#include <span>

#include "synaptile/emulator/activity.hpp"
#include "synaptile/emulator/blueprint.hpp"
#include "synaptile/emulator/window.hpp"
#include "synaptile/tools/host/design.hpp"
#include "synaptile/tools/host/mismatch_choice.hpp"

namespace synaptile {

struct ChipOptions {
    MismatchChoice mismatch;
    std::uint64_t chip_seed = 1;  // picks the piece of silicon
    std::uint64_t seed = 1;       // picks the noise and the Poisson input
    Time step = default_window;   // the longest window
    unsigned threads = 1;         // results do not depend on it
};

// A request that is refused throws InputError and leaves the chip as it was.
class Chip {
public:
    explicit Chip(std::shared_ptr<const Design> design, const ChipOptions& options = {});
    Chip(Chip&&) noexcept;
    Chip& operator=(Chip&&) noexcept;
    ~Chip();

    // In any order, and none before now().
    void send(std::span<const InputEvent> events);

    // Moves towards `end`, appending to `activity`. Returns false if it stops early, after a bounded amount
    // of work. What happens in a window is reported once the chip has passed that window's end.
    bool advance(Time end, Activity& activity);
    // Ends the run, reporting what a last, partial window holds.
    void finish(Activity& activity);

    [[nodiscard]] Time now() const;
    [[nodiscard]] Time window() const;
    [[nodiscard]] const Design& design() const;
    [[nodiscard]] const ChipOptions& options() const;
    [[nodiscard]] const Manifest& manifest() const;
    // The silicon as it is, with its mismatch. No real chip reveals this: it is for reports, not algorithms.
    [[nodiscard]] Blueprint hidden_blueprint() const;
    [[nodiscard]] Counters counters() const;
    // The ideal machine has none.
    [[nodiscard]] std::optional<EnergyEstimate> energy() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

// Refuses an unknown name. `kind` is "input" or "population".
const Group& find_group(const std::vector<Group>& groups, std::string_view name, std::string_view kind);

}  // namespace synaptile
