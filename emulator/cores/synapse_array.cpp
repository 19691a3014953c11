#include "synaptile/emulator/cores/synapse_array.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <tuple>

#include "synaptile/devices/soma/kernels.hpp"
#include "synaptile/devices/soma/series.hpp"

namespace synaptile {
namespace {

constexpr Time longest_pulse_slice = 25us;
constexpr std::int64_t most_buckets = 1024;

Time pulse_of(const Synapse& synapse) {
    return from_ms(synapse.pulse_ms);
}
Time middle_of(const Synapse& synapse) {
    return synapse.delay + pulse_of(synapse) / 2;
}

}  // namespace

SynapseArray::SynapseArray(std::span<const Synapse> synapses, const NeuronBank& bank,
                           std::vector<std::vector<Share>> diffusion, Time window, bool can_be_busy)
    : window_(window),
      longest_slice_(std::min(window, longest_pulse_slice)),
      can_be_busy_(can_be_busy),
      diffusion_(std::move(diffusion)) {
    std::vector<std::tuple<std::uint32_t, Time, std::uint32_t>> order;
    order.reserve(synapses.size());
    for (const Synapse& synapse : synapses) order.emplace_back(synapse.tag, middle_of(synapse), order.size());
    std::ranges::sort(order);

    Time longest{};
    const auto index_tags_through = [&](std::size_t tag) {
        tags_.resize(tag + 1,
                     {static_cast<std::uint32_t>(rows_.size()), static_cast<std::uint32_t>(singles_.size())});
    };
    for (const auto& [tag, middle, index] : order) {
        index_tags_through(tag);
        if (is_plain(synapses[index], bank)) {
            add_plain(synapses[index], tags_[tag].row == rows_.size(), bank);
            longest = std::max(longest, middle);
        } else {
            singles_.push_back({synapses[index]});
        }
    }
    index_tags_through(tags_.size());

    const std::size_t plain = columns_.offset.size();
    if (can_be_busy) last_taken_.assign(plain, long_ago);
    const auto pad = [&](auto& column) {
        column.resize(plain + block_size);
        column.shrink_to_fit();
    };
    pad(columns_.offset);
    pad(columns_.slot);
    pad(columns_.weight);
    pad(columns_.decay);
    wheel_.resize(std::bit_ceil<std::uint64_t>(std::min(longest / window + 2, most_buckets)));
}

bool SynapseArray::is_plain(const Synapse& synapse, const NeuronBank& bank) const {
    const bool diffuses = synapse.dendrite == Dendrite::ampa && !diffusion_[synapse.neuron].empty();
    return !synapse.depressing && !synapse.faulty && !diffuses && slices_of(synapse) == 1 &&
           !rise_filter_of(bank.parameters(synapse.neuron), synapse.dendrite);
}

void SynapseArray::add_plain(const Synapse& synapse, bool starts_tag, const NeuronBank& bank) {
    const Time middle = middle_of(synapse);
    const auto index = static_cast<std::uint32_t>(columns_.offset.size());
    if (starts_tag || middle - rows_.back().base > longest_offset)
        rows_.push_back({.first = index, .base = middle});
    Row& row = rows_.back();
    row.end = index + 1;
    const std::uint32_t slot = bank.slot(filter_of(synapse.dendrite), synapse.neuron);
    columns_.offset.push_back(static_cast<std::int32_t>((middle - row.base).count()));
    columns_.slot.push_back(slot);
    columns_.weight.push_back(synapse.weight_pa);
    columns_.decay.push_back(bank.decay(slot));
    if (!can_be_busy_) return;
    const Time busy = synapse.delay + pulse_of(synapse);
    row.longest_busy = std::max(row.longest_busy, busy);
    pulse_tail_ns_.push_back(static_cast<std::int32_t>((busy - middle).count()));
}

Time SynapseArray::busy_time(const Row& row, std::uint32_t synapse) const {
    return row.base + Time{columns_.offset[synapse]} + Time{pulse_tail_ns_[synapse]};
}

[[gnu::always_inline]] inline void SynapseArray::schedule(Burst burst, Time first_due,
                                                          std::int64_t earliest_window) {
    wheel_[std::max(first_due / window_, earliest_window) & (wheel_.size() - 1)].emplace_back() = burst;
    ++bursts_in_flight_;
}

// A row is read a delay after its broadcast, which leaves time to fetch it. The processor follows a long one
// by itself.
inline void SynapseArray::prefetch_synapses(const Row& row) const {
    for (const std::uint32_t at : {row.first, row.first + block_size}) {
        __builtin_prefetch(&columns_.offset[at]);
        __builtin_prefetch(&columns_.slot[at]);
        __builtin_prefetch(&columns_.weight[at]);
        __builtin_prefetch(&columns_.decay[at]);
    }
}

void SynapseArray::broadcast(std::span<const TagEvent> events, std::int64_t window_index,
                             const NeuronBank& bank, std::vector<SynapseDrop>& drops) {
    for (const TagEvent& event : events) {
        if (event.tag < tags_.size()) __builtin_prefetch(rows_.data() + tags_[event.tag].row);
    }
    for (const TagEvent& event : events) broadcast(event, window_index, bank, drops);
}

inline void SynapseArray::broadcast(TagEvent event, std::int64_t window_index, const NeuronBank& bank,
                                    std::vector<SynapseDrop>& drops) {
    if (event.tag + 1 >= tags_.size()) return;
    const TagIndex first = tags_[event.tag];
    const TagIndex end = tags_[event.tag + 1];
    for (std::uint32_t r = first.row; r < end.row; ++r) {
        Row& row = rows_[r];
        if (can_be_busy_ && event.time < row.last_event + row.longest_busy) {
            fire_free_synapses(row, event.time, window_index, bank, drops);
        } else {
            schedule({event.time + row.base, row.first, row.end}, event.time + row.base, window_index);
            prefetch_synapses(row);
            accepted_events_ += row.end - row.first;
            row.last_taken_by_all = event.time;
        }
        row.last_event = std::max(row.last_event, event.time);
    }
    for (std::uint32_t single = first.single; single < end.single; ++single)
        fire_single(single, event.time, bank, drops);
}

void SynapseArray::fire_free_synapses(const Row& row, Time time, std::int64_t window_index,
                                      const NeuronBank& bank, std::vector<SynapseDrop>& drops) {
    for (std::uint32_t i = row.first; i < row.end; ++i) {
        if (time < std::max(row.last_taken_by_all, last_taken_[i]) + busy_time(row, i)) {
            drops.push_back({time, DropCause::busy_synapse,
                             static_cast<std::uint16_t>(bank.neuron_in(columns_.slot[i]))});
        } else {
            last_taken_[i] = time;
            schedule({time + row.base, i, i + 1}, time + row.base + Time{columns_.offset[i]}, window_index);
            ++accepted_events_;
        }
    }
}

void SynapseArray::fire_single(std::uint32_t index, Time time, const NeuronBank& bank,
                               std::vector<SynapseDrop>& drops) {
    Single& single = singles_[index];
    const Synapse& synapse = single.synapse;
    if (synapse.faulty || (can_be_busy_ && time < single.free_at)) {
        drops.push_back(
            {time, synapse.faulty ? DropCause::faulty_cam : DropCause::busy_synapse, synapse.neuron});
        return;
    }
    double weight_pa = synapse.weight_pa;
    if (synapse.depressing) {
        // The weight is exponential in a control voltage, which each pulse lowers and which then recovers.
        const DepressionParameters& depression = bank.parameters(synapse.neuron).depression;
        single.log_depression *= std::exp(-to_ms(time - single.last_taken) / depression.recovery_ms);
        weight_pa *= std::exp(single.log_depression);
        single.log_depression += std::log1p(-std::min(depression.fraction, 1 - 1e-15));
    }
    single.last_taken = time;
    single.free_at = time + synapse.delay + pulse_of(synapse);
    push_slice({.start = time + synapse.delay,
                .length = pulse_of(synapse),
                .slices = slices_of(synapse),
                .neuron = synapse.neuron,
                .dendrite = synapse.dendrite,
                .weight_pa = static_cast<float>(weight_pa / slices_of(synapse))},
               time);
    ++accepted_events_;
}

std::uint32_t SynapseArray::slices_of(const Synapse& synapse) const {
    return std::max<std::int64_t>((pulse_of(synapse) + longest_slice_ - 1ns) / longest_slice_, 1);
}

void SynapseArray::push_slice(Pulse pulse, Time earliest) {
    if (pulse.slice == pulse.slices) return;
    pulse.due =
        pulse.start + pulse.length * (2 * std::int64_t{pulse.slice} + 1) / (2 * std::int64_t{pulse.slices});
    pulse.due = std::max(pulse.due, earliest);
    pulses_.push(pulse);
}

void SynapseArray::deliver_slice(const Pulse& pulse, Time window_end, const NeuronBank& bank,
                                 Arrivals& arrivals) const {
    const Time remaining = window_end - pulse.due;
    const double time = to_ms(remaining) / to_ms(window_);
    const auto kick = [&](Filter filter, std::uint32_t neuron, double weight_pa) {
        arrivals.make_room(1);
        const std::size_t i = arrivals.size++;
        arrivals.slot[i] = bank.slot(filter, neuron);
        arrivals.weight[i] = static_cast<float>(weight_pa);
        arrivals.mean[i] =
            static_cast<float>(weight_pa * time * exprel(-time * bank.decay(arrivals.slot[i])));
        arrivals.remaining[i] = static_cast<std::int32_t>(remaining.count());
    };
    const auto feed = [&](std::uint32_t neuron, double weight_pa) {
        kick(filter_of(pulse.dendrite), neuron, weight_pa);
        const NeuronParameters& parameters = bank.parameters(neuron);
        if (const auto rise = rise_filter_of(parameters, pulse.dendrite)) {
            kick(*rise, neuron, weight_pa * parameters.dendrite(pulse.dendrite).rise_gain);
        }
    };
    if (pulse.dendrite == Dendrite::ampa && !diffusion_[pulse.neuron].empty()) {
        for (const Share& share : diffusion_[pulse.neuron])
            feed(share.neuron, pulse.weight_pa * share.fraction);
    } else {
        feed(pulse.neuron, pulse.weight_pa);
    }
}

void SynapseArray::collect(std::int64_t window_index, const NeuronBank& bank, Arrivals& arrivals) {
    const Time window_end = (window_index + 1) * window_;
    arrivals.size = 0;
    due_.swap(wheel_[window_index & (wheel_.size() - 1)]);
    if (!due_.empty()) {
        bursts_in_flight_ -= due_.size();
        collect_bursts(due_, columns_, window_end, window_, arrivals);
        for (const Burst& burst : due_) {
            if (burst.next < burst.end)
                schedule(burst, burst.origin + Time{columns_.offset[burst.next]}, window_index + 1);
        }
        due_.clear();
    }
    while (!pulses_.empty() && pulses_.top().due < window_end) {
        Pulse pulse = pulses_.top();
        pulses_.pop();
        deliver_slice(pulse, window_end, bank, arrivals);
        ++pulse.slice;
        push_slice(pulse, pulse.due);
    }
}

}  // namespace synaptile
