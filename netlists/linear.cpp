#include "synaptile/netlists/linear.hpp"

#include <fmt/format.h>

#include <functional>

namespace synaptile {
namespace {

// The chip's soma is nearly linear in y = m/gain + ln m, the more so the further its threshold lies above its
// gain.
constexpr double fitted_gain_pa = 5;
constexpr double fitted_threshold_pa = 1000;
// A soma that never fires gets this multiple of that threshold.
constexpr double headroom = 500;
constexpr double least_leak_pa = 0.5;
constexpr double most_leak_pa = 5000;
constexpr double least_refractory_ms = 0.01;
// In place of an instant jump, the dendrite takes this fraction of the soma's time constant, within these
// bounds.
constexpr double jump_fraction = 0.02;
constexpr double quickest_jump_ms = 0.02;
constexpr double slowest_jump_ms = 0.5;

const double range_of_y =
    (fitted_threshold_pa - floor_pa) / fitted_gain_pa + std::log(fitted_threshold_pa / floor_pa);

// From the reset to the threshold.
double range_pa(const LinearSoma& soma) {
    return std::isinf(soma.threshold_pa) ? 1 : soma.threshold_pa - soma.reset_pa;
}

// The slope just after a reset, in ranges.
double own_drift_per_ms(const LinearSoma& soma) {
    return soma.slope({soma.reset_pa}) / range_pa(soma);
}

struct Mean {
    double value = 0;
    double widest = 0;  // distance of a member from it
};

template <class Quantity>
Mean mean_of(const std::vector<LinearSoma>& somas, Quantity quantity) {
    Mean mean;
    for (const LinearSoma& soma : somas)
        mean.value += std::invoke(quantity, soma) / static_cast<double>(somas.size());
    for (const LinearSoma& soma : somas)
        mean.widest = std::max(mean.widest, std::abs(std::invoke(quantity, soma) - mean.value));
    return mean;
}

// The worst error of the interval between spikes, in closed form, under steady drives that alone would take a
// soma through its range 1.5 to 8 times in its time constant, or in 20 ms if that is shorter.
double worst_interval_error(const SomaParameters& chip, double leak_per_ms, double refractory_ms) {
    const double charge = integrator_charge_pa_ms(chip.capacitance_pf);
    double worst = 0;
    for (const double multiple : {1.5, 2.0, 4.0, 8.0}) {
        const double drift = multiple * std::max(leak_per_ms, 1.0 / 20);
        const double wanted_ms =
            refractory_ms + (leak_per_ms == 0 ? 1 / drift : -std::log1p(-leak_per_ms / drift) / leak_per_ms);
        const double steady = drift * range_of_y * charge / chip.leak_pa;
        const double low = floor_pa / fitted_gain_pa;
        const double high = fitted_threshold_pa / fitted_gain_pa;
        const double got_ms =
            chip.refractory_ms +
            charge / chip.leak_pa / steady *
                (std::log(high / low) + (1 + steady) * std::log((steady - low) / (steady - high)));
        worst = std::isnan(got_ms) ? INFINITY : std::max(worst, std::abs(got_ms / wanted_ms - 1));
    }
    return worst;
}

Diagnostic fit(Population& population, const Group& group) {
    const std::vector<LinearSoma>& somas = population.linear;
    const Mean leak = mean_of(somas, &LinearSoma::leak_per_ms);
    const Mean decay = mean_of(somas, &LinearSoma::decay_per_ms);
    const Mean drift = mean_of(somas, own_drift_per_ms);
    const double refractory_ms =
        mean_of(somas, [](const LinearSoma& soma) { return to_ms(soma.refractory); }).value;
    const bool fires = !std::isinf(somas.front().threshold_pa);

    NeuronParameters& neuron = population.parameters;
    SomaParameters& soma = neuron.soma;
    const double charge = integrator_charge_pa_ms(soma.capacitance_pf);
    soma.leak_pa = std::clamp(charge * leak.value, least_leak_pa, most_leak_pa);
    soma.gain_pa = fitted_gain_pa;
    soma.threshold_pa = fitted_threshold_pa * (fires ? 1 : headroom);
    soma.dc_pa = std::max(soma.leak_pa + charge * range_of_y * drift.value, 0.0);
    soma.refractory_ms = std::max(refractory_ms, least_refractory_ms);
    const double tau_ms = decay.value > 0 ? 1 / decay.value
                                          : std::clamp(jump_fraction * charge / soma.leak_pa,
                                                       quickest_jump_ms, slowest_jump_ms);
    neuron.dendrite(Dendrite::ampa).tau_ms = neuron.dendrite(Dendrite::gaba).tau_ms = tau_ms;

    std::vector<std::string> errors{
        fires ? fmt::format("under a steady drive, intervals are off by up to {:.1f} %",
                            100 * worst_interval_error(soma, leak.value, refractory_ms))
              : fmt::format("a soma current of {:.0f} pA stands for 1", range_of_y * fitted_gain_pa),
        "the soma cannot fall below its reset, and inhibition only cancels excitation"};
    if (soma.leak_pa != charge * leak.value)
        errors.push_back(fmt::format("its time constant becomes {:.3g} ms", charge / soma.leak_pa));
    if (decay.value == 0) errors.push_back(fmt::format("an instant jump takes {:.3g} ms", tau_ms));
    if (leak.widest > 1e-6 * leak.value || decay.widest > 1e-6 * decay.value)
        errors.emplace_back("all members get the mean time constants");
    if (drift.widest > 1e-6 * std::abs(drift.value))
        errors.push_back(fmt::format(
            "all get the mean constant input, which is off by up to {:.3g} thresholds a millisecond",
            drift.widest));
    if (soma.dc_pa == 0) errors.emplace_back("a negative constant input is lost");
    if (somas.front().subtracts) errors.emplace_back("a spike resets the soma instead of subtracting");
    return {"fitted-soma", population.where, fmt::format("population \"{}\"", group.name),
            fmt::format("its linear soma is fitted to the chip's: {}", fmt::join(errors, "; ")),
            "compare the run with --ideal"};
}

}  // namespace

bool has_linear_somas(const Network& network) {
    return std::ranges::any_of(network.populations,
                               [](const Population& population) { return !population.linear.empty(); });
}

LinearDesign linear_design(const Network& network) {
    LinearDesign design;
    for (std::size_t p = 0; p < network.populations.size(); ++p) {
        const Population& population = network.populations[p];
        if (population.linear.empty() || !network.tiles.empty()) {
            throw InputError({"conflict", population.where,
                              fmt::format("population \"{}\"", network.manifest.populations[p].name),
                              "the ideal machine cannot run linear somas beside other somas or tiles",
                              "make every soma linear, or run it on the chip"});
        }
        design.somas.insert(design.somas.end(), population.linear.begin(), population.linear.end());
    }
    const std::uint32_t channels = member_count(network.manifest.inputs);
    for (const Projection& projection : network.projections) {
        const float sign = projection.dendrite == Dendrite::gaba ? -1 : 1;
        for (const Connection& connection : projection.connections)
            design.synapses.push_back({connection.source + (projection.from_input ? 0 : channels),
                                       connection.target, sign * connection.weight_pa, connection.delay});
    }
    return design;
}

Network fitted_to_chip(Network network) {
    const std::vector<Group>& groups = network.manifest.populations;
    for (std::size_t p = 0; p < network.populations.size(); ++p) {
        if (!network.populations[p].linear.empty())
            network.warnings.push_back(fit(network.populations[p], groups[p]));
    }
    for (Projection& projection : network.projections) {
        for (Connection& connection : projection.connections) {
            const Population& target = network.population_of(connection.target);
            if (target.linear.empty()) continue;
            const double ranges =
                connection.weight_pa /
                range_pa(target.linear[connection.target - group_of(groups, connection.target).first]);
            connection.weight_pa = static_cast<float>(
                ranges * range_of_y * integrator_charge_pa_ms(target.parameters.soma.capacitance_pf) /
                target.parameters.dendrite(Dendrite::ampa).tau_ms);
        }
    }
    for (Population& population : network.populations) population.linear.clear();
    return network;
}

}  // namespace synaptile
