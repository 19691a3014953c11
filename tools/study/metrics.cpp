#include "synaptile/tools/study/metrics.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "synaptile/tools/host/totals.hpp"

namespace synaptile::study {
namespace {

// Rates are compared relative to at least this, so that a silent population does not divide by zero.
constexpr double least_rate_hz = 1;

std::vector<std::pair<std::string, double>> flat_totals(const Chip& chip) {
    const Totals totals = totals_of(chip);
    std::vector<std::pair<std::string, double>> flat(totals.counts.begin(), totals.counts.end());
    flat.insert(flat.end(), totals.estimates.begin(), totals.estimates.end());
    const auto total = [&](std::string_view name) {
        const auto found =
            std::ranges::find(flat, name, [](const auto& entry) { return std::string_view(entry.first); });
        return found == flat.end() ? 0 : found->second;
    };
    const double energy_pj = total("core_energy_pj") + total("tile_energy_pj");
    const double dropped = total("dropped_events");
    flat.insert(flat.end(),
                {{"dropped_fraction", dropped / std::max(dropped + total("synaptic_events"), 1.0)},
                 {"energy_pj", energy_pj},
                 {"power_w", energy_pj * 1e-12 / to_s(chip.now())},
                 {"model_time_s", to_s(chip.now())}});
    return flat;
}

double rate_hz(const Observation& run, const Group& group) {
    return run.spikes_of(group.first, group.size) / group.size / run.span_s;
}

double silent_fraction(const Observation& run, const Group& group) {
    return static_cast<double>(
               std::ranges::count(std::span(run.spikes_by_neuron).subspan(group.first, group.size), 0U)) /
           group.size;
}

// The chip may have relay neurons, which the reference lacks. They come last.
double rate_error(const Observation& run, const Observation& reference) {
    double worst = 0;
    for (const Group& group : reference.populations) {
        const double wanted_hz = rate_hz(reference, group);
        worst =
            std::max(worst, std::abs(rate_hz(run, group) - wanted_hz) / std::max(wanted_hz, least_rate_hz));
    }
    return worst;
}

// Twice the spikes that the two runs share, over the spikes of both.
double agreement(double shared, const Observation& run, const Observation& reference) {
    const std::uint32_t neurons = member_count(reference.populations);
    const double both = run.spikes_of(0, neurons) + reference.spikes_of(0, neurons);
    return both == 0 ? 1 : 2 * shared / both;
}

double shared_counts(const Observation& run, const Observation& reference) {
    std::uint64_t shared = 0;
    for (std::size_t n = 0; n < reference.spikes_by_neuron.size(); ++n)
        shared += std::min(run.spikes_by_neuron[n], reference.spikes_by_neuron[n]);
    return static_cast<double>(shared);
}

// Pairing each spike with the earliest that is near enough gives the most pairs.
double coincidences(const std::vector<Spike>& ours, const std::vector<Spike>& theirs, Time window) {
    double pairs = 0;
    for (auto a = ours.begin(), b = theirs.begin(); a != ours.end() && b != theirs.end();) {
        if (a->neuron == b->neuron && abs(a->time - b->time) <= window) {
            ++pairs;
            ++a;
            ++b;
        } else {
            ++(std::pair(a->neuron, a->time) < std::pair(b->neuron, b->time) ? a : b);
        }
    }
    return pairs;
}

double score_loss(const Observation& run, const Observation& reference) {
    double worst = 0;
    for (std::size_t c = 0; c < run.circuits.size(); ++c) {
        const double gain = run.circuits[c].score().value - reference.circuits[c].score().value;
        if (std::isnan(gain)) return NAN;
        worst = std::max(worst, run.circuits[c].higher_is_better ? -gain : gain);
    }
    return worst;
}

}  // namespace

double Observation::spikes_of(std::uint32_t first, std::uint32_t count) const {
    const auto counts = std::span(spikes_by_neuron).subspan(first, count);
    return static_cast<double>(std::reduce(counts.begin(), counts.end()));
}

Observation observe(Chip& chip, const InputFeed& feed, std::optional<Time> duration, bool keep_spikes,
                    const Watcher& watch) {
    Observation seen{chip.manifest().populations};
    Run run(chip, {.duration = duration, .counts_unplayed = false}, feed);
    run.execute([&](const Activity& activity, const tiles::TileRecords& records) {
        if (keep_spikes)
            seen.spikes.insert(seen.spikes.end(), activity.spikes.begin(), activity.spikes.end());
        return !watch || watch(activity, records);
    });
    std::ranges::stable_sort(seen.spikes, {}, &Spike::neuron);
    seen.span_s = to_s(chip.now());
    seen.spikes_by_neuron = run.outcome().spikes_by_neuron;
    seen.totals = flat_totals(chip);
    seen.circuits = chip.circuit_results();
    return seen;
}

std::vector<std::string> metric_names(const Chip& chip) {
    std::vector<std::string> names;
    if (!chip.manifest().populations.empty())
        names = {"rate_hz", "silent_fraction", "rate_error", "count_agreement", "timing_agreement"};
    for (const Group& population : chip.manifest().populations)
        names.insert(names.end(), {"rate_hz." + population.name, "silent_fraction." + population.name});
    if (!chip.design().tiles.scores.empty()) names.emplace_back("score_loss");
    for (const CircuitResult& circuit : chip.circuit_results()) {
        for (const Metric& metric : circuit.metrics) names.push_back(circuit.name + "." + metric.name);
    }
    for (const auto& [name, value] : flat_totals(chip)) names.push_back(name);
    return names;
}

std::vector<std::string> default_metrics(const Design& design) {
    std::vector<std::string> names;
    if (!design.manifest().populations.empty())
        names = {"rate_hz", "silent_fraction", "count_agreement", "dropped_fraction"};
    for (const CircuitResult& circuit : Scoreboard(design.tiles.scores).results())
        names.push_back(circuit.name + "." + circuit.score().name);
    if (!design.tiles.empty()) names.emplace_back("missed_cells");
    names.emplace_back("energy_pj");
    return names;
}

bool needs_reference(std::string_view metric) {
    return metric == "rate_error" || metric == "count_agreement" || metric == "timing_agreement" ||
           metric == "score_loss";
}

double measure(const std::string& metric, const Observation& run, const Observation* reference,
               Time coincidence) {
    if (metric == "rate_error") return rate_error(run, *reference);
    if (metric == "count_agreement") return agreement(shared_counts(run, *reference), run, *reference);
    if (metric == "timing_agreement")
        return agreement(coincidences(run.spikes, reference->spikes, coincidence), run, *reference);
    if (metric == "score_loss") return score_loss(run, *reference);
    for (const auto& [name, of_group] :
         {std::pair{"rate_hz", &rate_hz}, {"silent_fraction", &silent_fraction}}) {
        if (metric == name) return of_group(run, {.size = member_count(run.populations)});
        for (const Group& group : run.populations) {
            if (metric.ends_with(group.name) && metric == name + ("." + group.name))
                return of_group(run, group);
        }
    }
    for (const auto& [name, value] : run.totals) {
        if (metric == name) return value;
    }
    for (const CircuitResult& circuit : run.circuits) {
        if (metric.starts_with(circuit.name + "."))
            return circuit.metric(metric.substr(circuit.name.size() + 1));
    }
    return NAN;
}

}  // namespace synaptile::study
