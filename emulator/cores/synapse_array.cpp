#include "synaptile/emulator/cores/synapse_array.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <tuple>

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

    tags_.reserve(order.empty() ? 1 : std::size_t{std::get<0>(order.back())} + 2);
    std::vector<const Synapse*> plain;
    plain.reserve(synapses.size());
    std::vector<Row> rows;
    Time longest{};
    const auto stored = [&] { return static_cast<std::uint32_t>(plain.size()); };
    const auto index_tags_through = [&](std::size_t tag) {
        tags_.resize(tag + 1, {static_cast<std::uint32_t>(rows.size()),
                               static_cast<std::uint32_t>(singles_.size()), stored()});
    };
    for (const auto& [tag, middle, index] : order) {
        index_tags_through(tag);
        if (!is_plain(synapses[index], bank)) {
            singles_.push_back({synapses[index]});
            continue;
        }
        if (tags_[tag].row == rows.size() || middle - rows.back().base > longest_offset ||
            stored() - rows.back().first == longest_row)
            rows.push_back({stored(), stored(), middle});
        plain.push_back(&synapses[index]);
        ++rows.back().end;
        longest = std::max(longest, middle);
    }
    index_tags_through(tags_.size());

    rows_.assign(rows.begin(), rows.end());
    words_.resize(words_per_synapse * plain.size() + block_size);
    pulse_tail_ns_.resize(can_be_busy ? plain.size() : 0);
    for (Row& row : rows_) store_row(row, plain, bank);
    wheel_.resize(std::bit_ceil<std::uint64_t>(std::min(longest / window + 2, most_buckets)));
}

bool SynapseArray::is_plain(const Synapse& synapse, const NeuronBank& bank) const {
    const bool diffuses = synapse.dendrite == Dendrite::ampa && !diffusion_[synapse.neuron].empty();
    return !synapse.depressing && !synapse.faulty && !diffuses && slices_of(synapse) == 1 &&
           !rise_filter_of(bank.parameters(synapse.neuron), synapse.dendrite);
}

void SynapseArray::store_row(Row& row, std::span<const Synapse* const> plain, const NeuronBank& bank) {
    for (std::uint32_t index = row.first; index < row.end; ++index) {
        const Synapse& synapse = *plain[index];
        const Time middle = middle_of(synapse);
        const Burst at = row.burst({}, index, row.end);
        words_[at.next] = static_cast<std::int32_t>((middle - row.base).count());
        words_[at.next + at.row_size] =
            static_cast<std::int32_t>(bank.inlet(filter_of(synapse.dendrite), synapse.neuron));
        words_[at.next + 2 * at.row_size] = std::bit_cast<std::int32_t>(synapse.weight_pa);
        if (!can_be_busy_) continue;
        const Time busy = synapse.delay + pulse_of(synapse);
        row.longest_busy = std::max(row.longest_busy, busy);
        pulse_tail_ns_[index] = static_cast<std::int32_t>((busy - middle).count());
    }
}

SynapseArray::Plain SynapseArray::plain(const Burst& burst, std::uint32_t ahead) const {
    const std::uint32_t word = burst.next + ahead;
    return {Time{words_[word]}, Inlet{words_[word + burst.row_size]},
            std::bit_cast<float>(words_[word + 2 * burst.row_size])};
}

Time SynapseArray::last_taken(const Row& row, std::uint32_t synapse) const {
    return std::max(row.last_taken_by_all, last_taken_.empty() ? long_ago : last_taken_[synapse]);
}

void SynapseArray::set_last_taken(std::uint32_t synapse, Time time) {
    last_taken_.resize(pulse_tail_ns_.size(), long_ago);
    last_taken_[synapse] = time;
}

Time SynapseArray::busy_time(const Row& row, std::uint32_t synapse) const {
    return row.base + plain(row, synapse).offset + Time{pulse_tail_ns_[synapse]};
}

[[gnu::always_inline]] inline void SynapseArray::schedule(Burst burst, Time first_due,
                                                          std::int64_t earliest_window) {
    wheel_[std::max(first_due / window_, earliest_window) & (wheel_.size() - 1)].emplace_back() = burst;
    ++bursts_in_flight_;
}

void SynapseArray::fetch_tags(std::span<const TagEvent> events) const {
    for (const TagEvent& event : events)
        __builtin_prefetch(&tags_[std::min<std::size_t>(event.tag, tags_.size() - 1)]);
}

// The first few cache lines of each row: the processor follows a longer one by itself.
void SynapseArray::list_upcoming(std::span<const TagEvent> events, std::int64_t window_index,
                                 std::vector<const void*>& upcoming) const {
    constexpr std::size_t lines = 6;
    const std::vector<Burst>& due = wheel_[window_index & (wheel_.size() - 1)];
    upcoming.resize((2 + lines) * events.size() + words_per_synapse * due.size());
    const void** next = upcoming.data();
    const std::int32_t* words = words_.data();
    for (const TagEvent& event : events) {
        const TagIndex first = tags_[std::min<std::size_t>(event.tag, tags_.size() - 1)];
        const TagIndex end = tags_[std::min<std::size_t>(event.tag + 1, tags_.size() - 1)];
        *next++ = rows_.data() + first.row;
        *next++ = rows_.data() + end.row;
        const std::size_t last_word = words_per_synapse * end.plain + block_size - 1;
#pragma GCC unroll 8
        for (std::size_t line = 0; line < lines; ++line)
            *next++ = words + std::min(words_per_synapse * first.plain + line * block_size, last_word);
    }
    for (const Burst& burst : due) {
        for (std::size_t part = 0; part < words_per_synapse; ++part)
            *next++ = words + burst.next + part * burst.row_size;
    }
}

std::size_t SynapseArray::broadcast(std::span<const TagEvent> events, std::int64_t window_index,
                                    const NeuronBank& bank, std::vector<SynapseDrop>& drops,
                                    std::size_t most) {
    const std::size_t waiting = bursts_in_flight_ + pulses_.size();
    const std::uint64_t accepted_before = accepted_events_;
    const auto held = [&] { return waiting + (accepted_events_ - accepted_before) + drops.size(); };
    const std::size_t tags = tags_.size() - 1;
    for (const auto [time, tag] : events) {
        if (tag >= tags) continue;
        if (held() > most) [[unlikely]]
            break;
        const TagIndex first = tags_[tag];
        const TagIndex end = tags_[tag + 1];
        for (Row& row : std::span(rows_.data() + first.row, rows_.data() + end.row)) {
            if (can_be_busy_ && time < row.last_event + row.longest_busy) [[unlikely]] {
                fire_free_synapses(row, time, window_index, bank, drops);
            } else {
                schedule(row.burst(time + row.base, row.first, row.end), time + row.base, window_index);
                accepted_events_ += row.end - row.first;
                row.last_taken_by_all = time;
            }
            row.last_event = std::max(row.last_event, time);
        }
        for (std::uint32_t single = first.single; single < end.single; ++single)
            fire_single(single, time, bank, drops);
    }
    return held();
}

void SynapseArray::fire_free_synapses(const Row& row, Time time, std::int64_t window_index,
                                      const NeuronBank& bank, std::vector<SynapseDrop>& drops) {
    for (std::uint32_t i = row.first; i < row.end; ++i) {
        if (time < last_taken(row, i) + busy_time(row, i)) {
            drops.push_back({time, DropCause::busy_synapse,
                             static_cast<std::uint16_t>(bank.neuron_at(plain(row, i).inlet))});
        } else {
            set_last_taken(i, time);
            schedule(row.burst(time + row.base, i, i + 1), time + row.base + plain(row, i).offset,
                     window_index);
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
    const auto kick = [&](Filter filter, std::uint32_t neuron, double weight_pa) {
        arrivals.make_room(1);
        const std::size_t i = arrivals.size++;
        arrivals.inlet[i] = bank.inlet(filter, neuron);
        arrivals.weight[i] = static_cast<float>(weight_pa);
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
        due_.resize(collect_bursts(due_, words_, window_end, arrivals));
        for (const Burst& burst : due_) schedule(burst, burst.origin + plain(burst).offset, window_index + 1);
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
