#include "synaptile/emulator/cores/core.hpp"

#include "synaptile/devices/random.hpp"

namespace synaptile {
namespace {

std::vector<NeuronParameters> parameters_of(const CoreBlueprint& blueprint) {
    std::vector<NeuronParameters> neurons;
    neurons.reserve(blueprint.neurons.size());
    for (const NeuronBlueprint& neuron : blueprint.neurons) neurons.push_back(neuron.parameters);
    return neurons;
}

std::bitset<filter_kinds> filters_of_core(const CoreBlueprint& blueprint) {
    std::bitset<filter_kinds> any;
    for (const auto& filters : driven_filters(blueprint)) any |= filters;
    return any;
}

double signal_pa(const Reading& reading, Signal signal) {
    const auto& [ampa, nmda, gaba, ampa_rise, nmda_rise, shunt, adaptation] = reading.filters_pa;
    return std::array{reading.soma_pa, ampa - ampa_rise, nmda - nmda_rise, gaba, shunt, adaptation}
        [static_cast<std::size_t>(signal)];
}

}  // namespace

std::vector<std::bitset<filter_kinds>> driven_filters(const CoreBlueprint& blueprint) {
    std::vector<std::bitset<filter_kinds>> driven(blueprint.neurons.size());
    const auto drive = [&](std::size_t neuron, Dendrite dendrite) {
        driven[neuron].set(static_cast<std::size_t>(filter_of(dendrite)));
        if (const auto rise = rise_filter_of(blueprint.neurons[neuron].parameters, dendrite)) {
            driven[neuron].set(static_cast<std::size_t>(*rise));
        }
    };
    for (const Synapse& synapse : blueprint.synapses) drive(synapse.neuron, synapse.dendrite);
    for (std::size_t n = 0; n < driven.size(); ++n) {
        const NeuronParameters& neuron = blueprint.neurons[n].parameters;
        if (neuron.diffusion) drive(n, Dendrite::ampa);
        driven[n][static_cast<std::size_t>(Filter::adaptation)] = neuron.adaptation.weight_pa > 0;
    }
    return driven;
}

Core::Core(CoreBlueprint& blueprint, const CoreSettings& settings)
    : Core(blueprint, settings, parameters_of(blueprint)) {}

Core::Core(CoreBlueprint& blueprint, const CoreSettings& settings,
           const std::vector<NeuronParameters>& neurons)
    : settings_(settings),
      chip_(blueprint.chip),
      core_(blueprint.core),
      bank_(neurons, filters_of_core(blueprint), settings.window),
      synapses_(std::move(blueprint.synapses), bank_, diffusion_shares(neurons, settings.neuron_columns),
                settings.window, settings.synapses_can_be_busy) {
    for (std::size_t n = 0; n < neurons.size(); ++n) {
        ids_.push_back(blueprint.neurons[n].id);
        const auto& homeostasis = neurons[n].homeostasis;
        if (!homeostasis || neurons[n].soma.killed) continue;
        homeostats_.resize(neurons.size());
        homeostats_[n].emplace(*homeostasis);
    }
}

void Core::add_probe(std::uint32_t neuron, const Probe& probe, std::uint32_t probe_index) {
    probes_.push_back({neuron, probe_index, probe.signal, probe.interval});
}

void Core::take_inbox(std::int64_t window_index) {
    for (const TagEvent& event : inbox_) synapses_.broadcast(event, window_index, bank_, drops_);
    inbox_.clear();
}

void Core::advance(std::int64_t window_index) {
    const Time start = window_index * settings_.window;
    take_inbox(window_index);
    if (has_slow_tick() && start % slow_tick == 0ns) take_slow_tick(start);
    request_readings(start + settings_.window);
    synapses_.collect(window_index, bank_, arrivals_);
    firings_.clear();
    bank_.advance(start, arrivals_, readings_, firings_);
    if (homeostats_.empty()) return;
    for (const Firing& firing : firings_) {
        if (auto& homeostat = homeostats_[firing.neuron]) homeostat->count_spike(firing.time);
    }
}

void Core::take_slow_tick(Time now) {
    if (settings_.noise_pa > 0) {
        RandomStream noise(settings_.seed, "soma noise", place_of(0).key(),
                           now / slow_tick * Architecture::most_neurons_per_core);
        for (std::uint32_t n = 0; n < ids_.size(); ++n)
            bank_.set_extra_input(n, settings_.noise_pa * noise.normal());
    }
    for (std::uint32_t n = 0; n < homeostats_.size(); ++n) {
        auto& homeostat = homeostats_[n];
        if (!homeostat) continue;
        const double factor = homeostat->ramp(now, slow_tick);
        if (homeostat->scales_nmda()) {
            bank_.set_nmda_factor(n, factor);
        } else {
            bank_.set_gain_factor(n, factor);
        }
    }
}

void Core::request_readings(Time window_end) {
    for (LocalProbe& probe : probes_) {
        for (; probe.next < window_end; probe.next += probe.interval) {
            readings_.push_back({probe.next, probe.neuron});
            readers_.push_back(&probe);
        }
    }
}

void Core::report(Activity& activity) {
    for (const SynapseDrop& drop : drops_) {
        activity.drops.push_back({drop.time, {drop.cause, place_of(drop.neuron), ids_[drop.neuron]}});
    }
    for (std::size_t i = 0; i < readings_.size(); ++i) {
        activity.samples.push_back({readings_[i].time, readers_[i]->index,
                                    static_cast<float>(signal_pa(readings_[i], readers_[i]->signal))});
    }
    drops_.clear();
    readings_.clear();
    readers_.clear();
}

}  // namespace synaptile
