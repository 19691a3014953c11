#include "synaptile/emulator/machine.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <stdexcept>
#include <utility>

#include "synaptile/devices/error.hpp"
#include "synaptile/emulator/input_queue.hpp"
#include "synaptile/emulator/overload.hpp"
#include "synaptile/emulator/router.hpp"
#include "synaptile/emulator/worker_team.hpp"

namespace synaptile {
namespace {

// What one call of `advance` may do: windows times awake cores, and events reported.
constexpr std::size_t most_work = 1 << 13;
constexpr std::size_t most_events = 1 << 15;
// With fewer awake cores, handing them out costs more than it saves.
constexpr std::size_t fewest_cores_to_share = 8;

CoreSettings core_settings(const Blueprint& blueprint, Time window, std::uint64_t seed) {
    return {window, blueprint.neuron_columns, blueprint.silicon.has_value(),
            blueprint.silicon ? blueprint.silicon->noise_pa : 0, seed};
}

// Frees the blueprint's synapses as it goes, which lowers the peak of memory.
std::vector<Core> build_cores(Blueprint& blueprint, const CoreSettings& settings) {
    std::vector<Core> cores;
    cores.reserve(blueprint.cores.size());
    for (CoreBlueprint& core : blueprint.cores) {
        cores.emplace_back(core, settings);
        core.synapses = std::vector<Synapse>();
    }
    return cores;
}

Time checked_step(Time step) {
    if (step >= shortest_window && step <= longest_window && step % shortest_window == 0ns) return step;
    throw InputError({"out-of-range",
                      {},
                      "step",
                      fmt::format("{} is out of range", format_time(step)),
                      fmt::format("use a multiple of {}, up to {}", format_time(shortest_window),
                                  format_time(longest_window))});
}

template <class Event>
std::span<Event> since(std::vector<Event>& events, std::size_t first) {
    return std::span(events).subspan(first);
}

}  // namespace

class Machine::State {
public:
    State(Blueprint& blueprint, const MachineOptions& options)
        : manifest(blueprint.manifest),
          window(choose_window(blueprint, checked_step(options.step), options.driven_channels)),
          cores(build_cores(blueprint, core_settings(blueprint, window, options.seed))),
          inputs(options.seed),
          options_(options),
          router_(blueprint, cores) {
        start_cores();
    }

    void reload(Blueprint& blueprint, std::span<const std::size_t> changed_cores) {
        if (now != next_window_ * window) throw std::logic_error("a machine is reloaded inside a window");
        const auto old_core = [&](const CoreBlueprint& core) {
            const auto found = std::ranges::lower_bound(cores, Place{core.chip, core.core}, {},
                                                        [](const Core& old) { return old.place_of(0); });
            return found != cores.end() && found->place_of(0) == Place{core.chip, core.core} ? &*found
                                                                                             : nullptr;
        };
        std::vector<bool> changed(blueprint.cores.size());
        for (const std::size_t index : changed_cores) changed[index] = true;
        for (std::size_t index = 0; index < changed.size(); ++index) {
            const Core* old = old_core(blueprint.cores[index]);
            if (old != nullptr)
                blueprint.cores[index].lingering_dendrites =
                    changed[index] ? old->dendrites() : old->lingering_dendrites();
        }
        const Time new_window = choose_window(blueprint, window, options_.driven_channels, now);

        std::vector<Core> reloaded;
        reloaded.reserve(changed.size());
        for (std::size_t index = 0; index < changed.size(); ++index) {
            Core* old = old_core(blueprint.cores[index]);
            if (old != nullptr && !changed[index] && new_window == window) {
                reloaded.push_back(std::move(*old));
                continue;
            }
            reloaded.emplace_back(blueprint.cores[index],
                                  core_settings(blueprint, new_window, options_.seed));
            if (old == nullptr) continue;
            old->take_inbox(next_window_);
            reloaded.back().take_over(*old, now);
        }
        cores = std::move(reloaded);
        const Router old_router = std::exchange(router_, Router(blueprint, cores));
        router_.take_over(old_router);
        manifest = blueprint.manifest;
        window = new_window;
        next_window_ = now / window;
        start_cores();
    }

    void transfer(StateArchive& archive) {
        archive(now, exchanged_until_, counters);
        archive.require(now >= 0ns && now <= last_time && exchanged_until_ <= now);
        next_window_ = now / window;
        const Time start = next_window_ * window;
        inputs.transfer(archive, member_count(manifest.inputs), start);
        router_.transfer(archive, start);
        for (Core& core : cores) core.transfer(archive, start);
        if (archive.restoring()) start_cores();
    }

    bool advance(Time end, Activity& activity) {
        const std::size_t event_limit = activity.size() + most_events;
        const std::int64_t end_window = end / window;
        for (std::size_t work = 0;; work += awake_.size() + 1) {
            if (awake_.empty() && router_.idle())
                next_window_ = std::clamp(next_event() / window, next_window_, end_window);
            if (next_window_ == end_window) break;
            if (work >= most_work || activity.size() >= event_limit) {
                now = std::max(now, next_window_ * window);
                return false;
            }
            run_window((next_window_ + 1) * window, activity);
            ++next_window_;
        }
        // Without cores there is no analog state to wait for.
        exchange(cores.empty() ? end : end_window * window, activity);
        now = end;
        return true;
    }

    void finish(Activity& activity) {
        if (next_window_ * window < now) run_window(now, activity);
        // Synapses count an event, or drop it, when its tag reaches them.
        const std::size_t first_drop = activity.drops.size();
        for (const std::uint32_t core : awake_) {
            cores[core].take_inbox(next_window_);
            cores[core].report(activity);
        }
        count_drops(since(activity.drops, first_drop));
        finished = true;
        // What follows a run needs the memory.
        counters = totals();
        cores.clear();
    }

    void require_running() const {
        if (finished) throw std::logic_error("the machine's run has ended");
    }

    [[nodiscard]] Counters totals() const {
        Counters all = counters;
        for (const Core& core : cores) {
            const CoreCounters& own = all.cores.emplace_back(core.counters());
            all.spikes += own.spikes;
            all.exponential_spikes += own.exponential_spikes;
            all.synaptic_events += own.synaptic_events;
        }
        return all;
    }

    Manifest manifest;
    Time window;
    std::vector<Core> cores;
    InputQueue inputs;
    std::vector<Peripheral*> peripherals;
    Counters counters;
    Time now{};
    bool finished = false;

private:
    void start_cores() {
        inputs.extend(manifest.inputs, now);
        ProbeIndex probes;
        for (const Probe& probe : manifest.probes) probes.emplace(probe.neuron, probes.size());
        awake_.clear();
        router_.mark_all_awake();
        for (Core& core : cores) {
            core.set_probes(manifest.probes, probes, next_window_ * window);
            awake_.push_back(awake_.size());
        }
        let_cores_sleep();
        const std::size_t threads =
            std::min<std::size_t>(options_.threads, cores.size() / (fewest_cores_to_share / 2));
        if (threads > 1 && !team_) team_.emplace(threads);
    }

    [[nodiscard]] Time next_event() const {
        Time next = inputs.next_time();
        for (const Peripheral* peripheral : peripherals) next = std::min(next, peripheral->next_activity());
        return next;
    }

    // The order within a window: host input goes out; the cores advance; their spikes go out, by time and
    // then neuron; the peripherals act; events cross between chips. Nothing from `cutoff` on is reported.
    void run_window(Time cutoff, Activity& activity) {
        const std::size_t first_input = activity.inputs.size();
        const std::size_t first_spike = activity.spikes.size();
        const std::size_t first_drop = activity.drops.size();
        const std::size_t first_sample = activity.samples.size();

        finished = true;  // stays so if the network runs away
        take_inputs(cutoff, activity);
        wake_cores();
        advance_cores();
        send_spikes(cutoff, activity);
        advance_peripherals(cutoff, first_spike, first_input, activity);
        if (!router_.idle()) router_.serve_links(cutoff, counters, activity.drops);
        let_cores_sleep();
        wake_cores();
        finished = false;

        count_drops(since(activity.drops, first_drop));
        std::ranges::sort(since(activity.samples, first_sample), {},
                          [](const Sample& sample) { return std::pair(sample.time, sample.probe); });
        while (activity.samples.size() > first_sample && activity.samples.back().time >= cutoff)
            activity.samples.pop_back();
    }

    // Brings the inputs and peripherals up to `end`, where no core has anything to do before it.
    void exchange(Time end, Activity& activity) {
        if (end <= exchanged_until_) return;
        const std::size_t first_input = activity.inputs.size();
        take_inputs(end, activity);
        advance_peripherals(end, activity.spikes.size(), first_input, activity);
    }

    void take_inputs(Time end, Activity& activity) {
        if (inputs.next_time() >= end) return;
        const std::size_t first = activity.inputs.size();
        inputs.take_before(end, activity.inputs);
        counters.input_events += activity.inputs.size() - first;
        const std::uint64_t before = counters.broadcasts + activity.drops.size();
        for (const InputEvent& event : since(activity.inputs, first)) {
            router_.send_from_host(event, counters, activity.drops);
            check_load(0, counters.broadcasts + activity.drops.size() - before, event.time);
        }
    }

    // Once the cores hold too much, the rest are left out. Whether that happens does not depend on their
    // order. Only those above an even share count here, which spares the threads' contention.
    void advance_cores() {
        std::atomic<std::size_t> spikes = 0;
        std::atomic<std::size_t> events = 0;
        const auto advance = [&](std::uint32_t index, std::uint32_t next) {
            if (spikes > most_window_spikes || events > most_window_events) return;
            Core& core = cores[awake_[index]];
            core.advance(next_window_, next < awake_.size() ? &cores[awake_[next]] : nullptr);
            if (core.firings().size() * awake_.size() > most_window_spikes) spikes += core.firings().size();
            if (core.load() * awake_.size() > most_window_events) events += core.load();
        };
        if (team_ && awake_.size() >= fewest_cores_to_share) {
            team_->for_each(awake_.size(), advance);
        } else {
            for (std::uint32_t i = 0; i < awake_.size(); ++i) advance(i, i + 1);
        }
        check_load(spikes, events, next_window_ * window);
    }

    void send_spikes(Time cutoff, Activity& activity) {
        spikes_.clear();
        std::size_t events = 0;
        for (const std::uint32_t index : awake_) {
            Core& core = cores[index];
            if (const auto neuron = core.runaway()) refuse_runaway(core, *neuron);
            for (const Firing& firing : core.firings()) {
                if (firing.time < cutoff) spikes_.push_back({{firing.time}, index, firing.neuron});
            }
            events += core.load();
            check_load(spikes_.size(), events, next_window_ * window);
            core.report(activity);
        }
        router_.send_spikes(spikes_, counters, activity);
    }

    void advance_peripherals(Time end, std::size_t first_spike, std::size_t first_input, Activity& activity) {
        exchanged_until_ = end;
        emitted_.clear();
        for (Peripheral* peripheral : peripherals) {
            peripheral->advance(end, since(activity.spikes, first_spike), since(activity.inputs, first_input),
                                emitted_);
        }
        if (emitted_.empty()) return;
        for (const InputEvent& event : emitted_) router_.send_from_peripheral(event);
        counters.input_events += emitted_.size();
        activity.inputs.insert(activity.inputs.end(), emitted_.begin(), emitted_.end());
        std::ranges::sort(since(activity.inputs, first_input));
    }

    void wake_cores() {
        for (const std::uint32_t core : router_.woken_cores())
            awake_.insert(std::ranges::upper_bound(awake_, core), core);
        router_.woken_cores().clear();
    }

    void let_cores_sleep() {
        std::erase_if(awake_, [&](std::uint32_t core) {
            if (!cores[core].idle()) return false;
            router_.mark_asleep(core);
            return true;
        });
    }

    void count_drops(std::span<Drop> drops) {
        std::ranges::sort(drops);
        for (const Drop& drop : drops) ++counters.drops[drop.site];
    }

    [[noreturn]] void refuse_runaway(const Core& core, std::uint32_t neuron) const {
        const NeuronId id = core.id_of(neuron);
        throw InputError(
            {"runaway",
             {},
             id == no_neuron ? "an unnamed neuron" : "neuron " + member_name(manifest.populations, id),
             fmt::format("it fires at more than 10 MHz at {}", format_time(next_window_ * window)),
             "give it a refractory time, or less input"});
    }

    MachineOptions options_;
    Router router_;
    std::int64_t next_window_ = 0;
    Time exchanged_until_{};
    std::vector<std::uint32_t> awake_;  // sorted
    std::vector<PlacedSpike> spikes_;
    std::vector<InputEvent> emitted_;
    std::optional<WorkerTeam> team_;
};

Machine::Machine(Blueprint blueprint, const MachineOptions& options)
    : state_(std::make_unique<State>(blueprint, options)) {}

Machine::Machine(Blueprint blueprint, MachineOptions options, StateArchive& saved) {
    saved(options.step);
    for (CoreBlueprint& core : blueprint.cores) saved(core.lingering_dendrites);
    state_ = std::make_unique<State>(blueprint, options);
    saved.require(window() == options.step);
    state_->transfer(saved);
}

void Machine::save(StateArchive& archive) {
    state_->require_running();
    archive(state_->window);
    for (const Core& core : state_->cores) {
        std::uint8_t lingering = core.lingering_dendrites();
        archive(lingering);
    }
    state_->transfer(archive);
}

void Machine::reload(Blueprint& blueprint, std::span<const std::size_t> changed_cores) {
    state_->require_running();
    state_->reload(blueprint, changed_cores);
}

Machine::Machine(Machine&&) noexcept = default;
Machine& Machine::operator=(Machine&&) noexcept = default;
Machine::~Machine() = default;

void Machine::attach(Peripheral& peripheral) {
    state_->peripherals.push_back(&peripheral);
}

void Machine::send(std::span<const InputEvent> events) {
    const std::vector<Group>& inputs = manifest().inputs;
    for (const InputEvent& event : events) {
        if (event.channel >= member_count(inputs)) {
            throw InputError({"out-of-range",
                              {},
                              fmt::format("channel {}", event.channel),
                              fmt::format("the inputs have {} channels", member_count(inputs)),
                              "number them from 0"});
        }
        if (event.time < now()) {
            throw InputError({"event-in-the-past",
                              {},
                              "input " + member_name(inputs, event.channel),
                              fmt::format("the event is at {}, and the machine at {}",
                                          format_time(event.time), format_time(now())),
                              "send events before running past them"});
        }
    }
    state_->inputs.add(events);
}

bool Machine::advance(Time end, Activity& activity) {
    state_->require_running();
    if (end < now() || end > last_time) {
        throw InputError({"out-of-range",
                          {},
                          "end of the run",
                          fmt::format("{} is out of range", format_time(end)),
                          fmt::format("use {} to {}", format_time(now()), format_time(last_time))});
    }
    return state_->advance(end, activity);
}

Activity Machine::run_until(Time end) {
    Activity activity;
    while (!advance(end, activity)) {
    }
    return activity;
}

void Machine::finish(Activity& activity) {
    if (!state_->finished) state_->finish(activity);
}

Time Machine::now() const {
    return state_->now;
}
Time Machine::window() const {
    return state_->window;
}
const Manifest& Machine::manifest() const {
    return state_->manifest;
}

Counters Machine::counters() const {
    return state_->totals();
}

}  // namespace synaptile
