// Carries events in flight and each synapse's memory into a snapshot, or across a change of synapses.
#include <algorithm>
#include <cmath>

#include "synaptile/emulator/cores/synapse_array.hpp"

namespace synaptile {
namespace {

Dendrite dendrite_of(Filter filter) {
    return *std::ranges::find(all_dendrites, filter, filter_of);
}

}  // namespace

std::vector<SynapseArray::Pulse> SynapseArray::pulses_in_flight() const {
    std::vector<Pulse> pulses;
    for (auto queue = pulses_; !queue.empty(); queue.pop()) pulses.push_back(queue.top());
    return pulses;
}

void SynapseArray::transfer(StateArchive& archive, const NeuronBank& bank, Time now) {
    const auto is_past = [&](Time time) { return time <= now + 1h; };
    const auto is_pending = [&](Time time) { return time >= now - window_ && time <= now + 1h; };
    archive(accepted_events_);
    for (Row& row : rows_) {
        archive(row.last_event, row.last_taken_by_all);
        archive.require(is_past(row.last_event) && is_past(row.last_taken_by_all));
    }
    archive(last_taken_);
    archive.require((last_taken_.empty() || last_taken_.size() == pulse_tail_ns_.size()) &&
                    std::ranges::all_of(last_taken_, is_past));
    for (Single& single : singles_) {
        archive(single.free_at, single.last_taken, single.log_depression);
        archive.require(is_past(single.last_taken) && single.log_depression <= 0);
    }

    // The order within a bucket decides how sums round, so it is kept.
    bursts_in_flight_ = 0;
    for (std::size_t bucket = 0; bucket < wheel_.size(); ++bucket) {
        archive.list(wheel_[bucket], [&](Burst& burst) {
            // It is stored as a range of the plain synapses, whatever their layout in memory.
            const auto row_of = [&](std::uint32_t synapse) {
                return std::ranges::upper_bound(rows_, synapse, {}, &Row::end);
            };
            std::uint32_t from =
                archive.restoring()
                    ? 0
                    : burst.next - (words_per_synapse - 1) * row_of(burst.next / words_per_synapse)->first;
            std::uint32_t to = from + burst.left;
            archive(burst.origin, from, to);
            const auto row = row_of(from);
            archive.require(row != rows_.end() && from < to && to <= row->end && is_past(burst.origin));
            burst = row->burst(burst.origin, from, to);
            const Time due = burst.origin + plain(burst).offset;
            archive.require(is_pending(due) &&
                            (std::max(due, now) / window_ & (wheel_.size() - 1)) == bucket);
        });
        bursts_in_flight_ += wheel_[bucket].size();
    }

    std::vector<Pulse> pulses = pulses_in_flight();
    archive.list(pulses, [&](Pulse& pulse) {
        archive(pulse.due, pulse.start, pulse.length, pulse.slice, pulse.slices, pulse.neuron, pulse.dendrite,
                pulse.weight_pa);
        archive.require(is_pending(pulse.due) && is_past(pulse.start) && pulse.length >= 0ns &&
                        pulse.length <= 10s && pulse.slice < pulse.slices &&
                        pulse.slices <= pulse.length / 100ns + 1 && pulse.neuron < bank.size() &&
                        pulse.dendrite <= Dendrite::shunt && bank.has(filter_of(pulse.dendrite)) &&
                        pulse.weight_pa >= 0 && std::isfinite(pulse.weight_pa));
    });
    pulses_ = {pulses.begin(), pulses.end()};
}

void SynapseArray::take_over(const SynapseArray& old, const NeuronBank& old_bank, const NeuronBank& bank,
                             Time now) {
    accepted_events_ = old.accepted_events_;
    std::vector<Pulse> pulses = old.pulses_in_flight();
    for (const std::vector<Burst>& bucket : old.wheel_) {
        for (const Burst& burst : bucket) {
            for (std::uint32_t i = 0; i < burst.left; ++i) {
                const auto [offset, inlet, weight_pa] = old.plain(burst, i);
                pulses.push_back({.start = burst.origin + offset,
                                  .neuron = static_cast<std::uint16_t>(old_bank.neuron_at(inlet)),
                                  .dendrite = dendrite_of(old_bank.filter_at(inlet)),
                                  .weight_pa = weight_pa});
            }
        }
    }
    for (const Pulse& pulse : pulses) push_slice(pulse, now - window_);
    adopt(old.memories(old_bank, now), bank);
}

SynapseArray::Memories SynapseArray::memories(const NeuronBank& bank, Time now) const {
    Memories found;
    for (std::uint32_t tag = 0; tag + 1 < tags_.size(); ++tag) {
        const auto rows =
            std::span(rows_).subspan(tags_[tag].row, can_be_busy_ ? tags_[tag + 1].row - tags_[tag].row : 0);
        const auto singles =
            std::span(singles_).subspan(tags_[tag].single, tags_[tag + 1].single - tags_[tag].single);
        // A tag's synapses are listed all or none, so that those with one key pair up in order.
        if (std::ranges::none_of(rows,
                                 [&](const Row& row) { return row.last_event + row.longest_busy > now; }) &&
            std::ranges::none_of(singles, [&](const Single& single) {
                return single.free_at > now || single.log_depression < 0;
            })) {
            continue;
        }
        for (const Row& row : rows) {
            for (std::uint32_t i = row.first; i < row.end; ++i) {
                const Time taken = last_taken(row, i);
                const Inlet inlet = plain(row, i).inlet;
                found.insert({{tag, bank.neuron_at(inlet), bank.filter_at(inlet)},
                              {taken + busy_time(row, i), taken}});
            }
        }
        for (const Single& single : singles) {
            found.insert({{tag, single.synapse.neuron, filter_of(single.synapse.dendrite)},
                          {single.free_at, single.last_taken, single.log_depression}});
        }
    }
    return found;
}

void SynapseArray::adopt(Memories memories, const NeuronBank& bank) {
    const auto take = [&](const Memories::key_type& key) -> std::optional<Memory> {
        const auto found = memories.lower_bound(key);
        if (found == memories.end() || found->first != key) return std::nullopt;
        return memories.extract(found).mapped();
    };
    for (std::uint32_t tag = 0; tag + 1 < tags_.size(); ++tag) {
        if (memories.lower_bound({tag, 0, {}}) == memories.lower_bound({tag + 1, 0, {}})) continue;
        for (std::uint32_t r = tags_[tag].row; can_be_busy_ && r < tags_[tag + 1].row; ++r) {
            Row& row = rows_[r];
            for (std::uint32_t i = row.first; i < row.end; ++i) {
                const Inlet inlet = plain(row, i).inlet;
                const auto memory = take({tag, bank.neuron_at(inlet), bank.filter_at(inlet)});
                if (!memory) continue;
                set_last_taken(i, std::max(memory->free_at - busy_time(row, i), long_ago));
                row.last_event = std::max(row.last_event, last_taken_[i]);
            }
        }
        for (std::uint32_t s = tags_[tag].single; s < tags_[tag + 1].single; ++s) {
            Single& single = singles_[s];
            if (const auto memory = take({tag, single.synapse.neuron, filter_of(single.synapse.dendrite)})) {
                single = {single.synapse, memory->free_at, memory->last_taken, memory->log_depression};
            }
        }
    }
}

}  // namespace synaptile
