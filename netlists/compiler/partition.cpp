// Cuts the network into cores and chips so that most synapses stay on their chip.
#include <algorithm>
#include <numeric>

#include "synaptile/netlists/compiler/graph.hpp"
#include "synaptile/netlists/compiler/passes.hpp"
#include "synaptile/netlists/compiler/seating.hpp"

namespace synaptile::compiler {
namespace {

// The neurons of one core.
struct Cluster {
    std::vector<NeuronId> neurons;
    std::optional<std::uint32_t> pinned_chip;  // set if they are seated already
};

struct Partition {
    std::vector<Cluster> clusters;
    std::vector<std::vector<Vertex>> chips;  // of clusters
    std::vector<std::optional<std::uint32_t>> pinned_chips;
    std::vector<Vertex> chip_of_neuron;
    std::uint64_t synapses = 0;  // between neurons
    std::uint64_t crossing = 0;
    std::uint64_t short_of_sram = 0;  // neurons
    NeuronId widest_neuron = 0;       // the first of those that need the most entries
    std::uint32_t widest_demand = 0;
};

std::vector<Cluster> seated_clusters(const Job& job) {
    std::vector<Cluster> clusters;
    for (const auto& [id, core] : job.cores) {
        if (core.unused()) continue;
        Cluster& cluster = clusters.emplace_back(Cluster{.pinned_chip = id.chip});
        for (const NeuronProgram& neuron : core.program.neurons) {
            if (neuron.id != no_neuron) cluster.neurons.push_back(neuron.id);
        }
    }
    return clusters;
}

// Fills cores in the given order, family by family, until places or tags run out.
void add_clusters(const Job& job, const std::vector<NeuronId>& order, std::vector<Cluster>& clusters) {
    std::map<std::uint32_t, std::vector<NeuronId>> families;
    for (const NeuronId neuron : order) {
        if (!job.places[neuron])
            families[job.populations[job.population_index(neuron)].family].push_back(neuron);
    }
    std::vector<std::uint32_t> heard_by(job.channels + job.neuron_count(), UINT32_MAX);
    std::uint32_t tags = 0;
    const auto hear_sources_of = [&](NeuronId neuron) {
        for (const Link& link : job.incoming[neuron]) {
            if (std::exchange(heard_by[link.source], clusters.size()) != clusters.size()) ++tags;
        }
    };
    for (const auto& [family, neurons] : families) {
        const std::uint32_t seats =
            seats_per_core(job.architecture, job.population_of(neurons[0]).wide_fan_in);
        for (const NeuronId neuron : neurons) {
            hear_sources_of(neuron);
            if (neuron == neurons[0] || clusters.back().neurons.size() == seats ||
                tags > 1U << job.architecture.tag_bits) {
                clusters.emplace_back();
                tags = 0;
                hear_sources_of(neuron);
            }
            clusters.back().neurons.push_back(neuron);
        }
    }
}

void gather_chips(const Job& job, Partition& partition) {
    const std::vector<Cluster>& clusters = partition.clusters;
    std::vector<Vertex> cluster_of(job.neuron_count());
    std::map<std::uint32_t, std::vector<Vertex>> pinned;
    for (Vertex c = 0; c < clusters.size(); ++c) {
        for (const NeuronId neuron : clusters[c].neurons) cluster_of[neuron] = c;
        if (clusters[c].pinned_chip) pinned[*clusters[c].pinned_chip].push_back(c);
    }
    const Graph graph = traffic_between(job, cluster_of, clusters.size());
    Growth growth(graph);
    for (Vertex c = 0; c < clusters.size() && clusters[c].pinned_chip; ++c) growth.withhold(c);
    const auto fill_chip = [&](std::vector<Vertex> members, std::optional<std::uint32_t> number) {
        growth.start_group();
        for (const Vertex member : members) growth.add(member);
        while (members.size() < job.architecture.cores_per_chip) {
            const auto next = growth.grow();
            if (!next) break;
            members.push_back(*next);
        }
        if (members.empty()) return false;
        std::ranges::sort(members);
        partition.chips.push_back(std::move(members));
        partition.pinned_chips.push_back(number);
        return true;
    };
    for (const auto& [number, members] : pinned) fill_chip(members, number);
    while (fill_chip({}, std::nullopt)) {
    }
}

void measure(const Job& job, Partition& partition) {
    partition.chip_of_neuron.resize(job.neuron_count());
    std::vector<NeuronId> by_chip;
    for (Vertex chip = 0; chip < partition.chips.size(); ++chip) {
        for (const Vertex c : partition.chips[chip]) {
            for (const NeuronId neuron : partition.clusters[c].neurons) {
                partition.chip_of_neuron[neuron] = chip;
                by_chip.push_back(neuron);
            }
        }
    }
    std::vector<std::uint32_t> last_reached(job.neuron_count(), UINT32_MAX), reached(job.neuron_count());
    for (const NeuronId target : by_chip) {
        const Vertex chip = partition.chip_of_neuron[target];
        for (const Link& link : job.incoming[target]) {
            if (link.source < job.channels) continue;
            const NeuronId source = link.source - job.channels;
            ++partition.synapses;
            if (partition.chip_of_neuron[source] != chip) ++partition.crossing;
            if (std::exchange(last_reached[source], chip) != chip) ++reached[source];
        }
    }
    for (NeuronId neuron = 0; neuron < job.neuron_count(); ++neuron) {
        const std::uint32_t demand = reached[neuron] + (job.population_of(neuron).record ? 1 : 0);
        if (demand > job.architecture.sram_entries) ++partition.short_of_sram;
        if (demand <= partition.widest_demand) continue;
        partition.widest_neuron = neuron;
        partition.widest_demand = demand;
    }
}

Partition partition_in(const Job& job, const std::vector<NeuronId>& order) {
    Partition partition{seated_clusters(job)};
    add_clusters(job, order, partition.clusters);
    gather_chips(job, partition);
    measure(job, partition);
    return partition;
}

// A chip's worth of closely connected neurons, then the next.
std::vector<NeuronId> order_by_connections(const Job& job, const std::vector<NeuronId>& each_alone) {
    const Graph graph = traffic_between(job, each_alone, job.neuron_count());
    const std::uint32_t per_chip = job.architecture.cores_per_chip * job.architecture.neurons_per_core();
    Growth growth(graph);
    std::vector<NeuronId> order;
    while (const auto neuron = growth.grow()) {
        order.push_back(*neuron);
        if (order.size() % per_chip == 0) growth.start_group();
    }
    return order;
}

// The netlist's own order keeps populations together, which the engine rewards. It yields only to a clear
// gain.
Partition best_partition(const Job& job) {
    std::vector<NeuronId> as_written(job.neuron_count());
    std::iota(as_written.begin(), as_written.end(), 0);
    Partition plain = partition_in(job, as_written);
    if (plain.short_of_sram == 0 && plain.crossing <= plain.synapses / 10) return plain;
    Partition grown = partition_in(job, order_by_connections(job, as_written));
    const auto cost = [&](const Partition& partition, std::uint64_t weight) {
        return std::tuple(partition.chips.size() > job.chip_limit, partition.short_of_sram,
                          partition.crossing * weight);
    };
    return cost(grown, 5) < cost(plain, 4) ? std::move(grown) : std::move(plain);
}

}  // namespace

// Neurons that find no seat here, for faults or for want of chips, are left to place_remaining.
void place_partitioned(Job& job) {
    Partition partition = best_partition(job);
    const std::uint32_t chips = std::min<std::uint32_t>(partition.chips.size(), job.chip_limit);
    if (chips == 0) return;
    // Laying out a network that is this tangled would take long, and could not save it.
    const bool is_final = partition.chips.size() <= job.chip_limit && job.architecture.faults == Faults{};
    if (partition.short_of_sram > 0 && is_final && !job.options.relays) {
        job.fail_for_sram(partition.widest_neuron, partition.widest_demand,
                          job.population_of(partition.widest_neuron).record);
    }
    for (Vertex& chip : partition.chip_of_neuron) chip = std::min(chip, chips - 1);
    partition.pinned_chips.resize(chips);
    std::uint32_t cells = chips;
    for (const auto& pinned : partition.pinned_chips) cells = std::max(cells, pinned.value_or(0) + 1);
    const std::vector<std::uint32_t> numbers =
        lay_out_chips(traffic_between(job, partition.chip_of_neuron, chips), partition.pinned_chips,
                      with_grid_for(job.architecture, cells));

    for (Vertex chip = 0; chip < chips; ++chip) {
        std::uint16_t number = 0;
        for (const Vertex c : partition.chips[chip]) {
            Cluster& cluster = partition.clusters[c];
            if (cluster.pinned_chip) continue;
            while (!job.core({numbers[chip], number}).unused()) ++number;
            CorePlan& core = job.core({numbers[chip], number++});
            std::ranges::sort(cluster.neurons);
            for (const NeuronId neuron : cluster.neurons) try_seat(job, neuron, core);
        }
    }
}

}  // namespace synaptile::compiler
