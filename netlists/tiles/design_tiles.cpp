// Resolves the names in links, learning blocks and scores, and checks that what they join fits together.
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "synaptile/netlists/check/parts.hpp"
#include "synaptile/netlists/tiles/draft.hpp"

namespace synaptile {
namespace {

using tiles::TileId;

constexpr std::uint64_t most_tile_inputs = 1 << 20;
constexpr std::uint32_t most_rls_inputs = 8192;
constexpr double most_alignment_work = 2e9;

class Designer {
public:
    Designer(TileDraft& draft, const Manifest& manifest)
        : draft_(draft), netlist_(draft.netlist), manifest_(manifest) {}

    TileNetwork finish() {
        name_tiles();
        for (int n = 0; n < netlist_.link_size(); ++n) add_link(netlist_.link(n), draft_.links[n]);
        check_gates();
        check_spike_sources();
        add_tiles();
        for (int n = 0; n < netlist_.learning_size(); ++n)
            add_learning(netlist_.learning(n), draft_.learning[n]);
        for (int n = 0; n < netlist_.score_size(); ++n) add_score(netlist_.score(n), draft_.scores[n]);
        if (!network_.empty()) network_.source = netlist_.SerializeAsString();
        return std::move(network_);
    }

private:
    static const Group* find_group(const std::vector<Group>& groups, const std::string& name) {
        const auto found = std::ranges::find(groups, name, &Group::name);
        return found == groups.end() ? nullptr : &*found;
    }

    [[nodiscard]] const schema::Tile& message_of(TileId id) const {
        return netlist_.tile(static_cast<int>(id));
    }

    // `others` are the further names that the field could have had.
    [[nodiscard]] TileId find_tile(const std::string& name, std::string_view field, const Site& site,
                                   std::initializer_list<const std::vector<Group>*> others = {}) const {
        if (const auto found = ids_.find(name); found != ids_.end()) return found->second;
        std::vector<std::string> known;
        for (const schema::Tile& tile : netlist_.tile()) known.push_back(tile.name());
        for (const std::vector<Group>* groups : others) {
            for (const Group& group : *groups) known.push_back(group.name);
        }
        if (name.empty())
            site.fail("missing-field", fmt::format("it has no {}", field), suggest_name(name, known));
        site.fail("unknown-name",
                  fmt::format("its {} \"{}\" is no {}", field, name,
                              others.size() == 0   ? "tile"
                              : others.size() == 1 ? "tile or input"
                                                   : "tile, input or population"),
                  suggest_name(name, known));
    }

    void name_tiles() {
        for (TileId id = 0; id < draft_.tiles.size(); ++id) {
            const Site& site = draft_.tiles[id];
            const std::string& name = message_of(id).name();
            if (id == most_tiles)
                site.fail("too-large", fmt::format("there are over {} tiles", most_tiles), "use fewer");
            check_name(name, site.field("name"));
            if (!ids_.emplace(name, id).second || find_group(manifest_.inputs, name) != nullptr ||
                find_group(manifest_.populations, name) != nullptr) {
                site.fail("duplicate-name", fmt::format("the name \"{}\" is taken", name),
                          "give each tile, input and population its own");
            }
        }
        next_input_.resize(ids_.size());
        filled_inputs_.resize(ids_.size());
    }

    // Returns the first of the target's inputs that the link fills.
    std::uint32_t fill_inputs(const schema::Link& link, TileId target, std::uint32_t count,
                              const Site& site) {
        const std::uint64_t first = link.has_first_input() ? link.first_input() : next_input_[target];
        const schema::Tile& tile = message_of(target);
        const std::uint64_t room = tile.has_inputs() ? tile.inputs() : most_tile_inputs;
        if (first + count > room) {
            site.fail(
                "size-mismatch",
                fmt::format("it reaches input {}, and \"{}\" has room for {}", first + count - 1, tile.name(),
                            room),
                tile.has_inputs() ? "raise that tile's `inputs`, or leave it out" : "use several tiles");
        }
        next_input_[target] = first + count;
        filled_inputs_[target] = std::max(filled_inputs_[target], next_input_[target]);
        return first;
    }

    static void refuse_unused(bool given, std::string_view field, const Site& site) {
        if (given)
            site.fail("conflict", fmt::format("`{}` means nothing on this kind of link", field),
                      "leave it out");
    }

    void add_link(const schema::Link& link, const Site& site) {
        const bool is_data = link.port() == schema::Link::DATA;
        const Group* driven = is_data ? find_group(manifest_.inputs, link.target()) : nullptr;
        refuse_unused(link.has_neuron() && is_data, "neuron", site);
        refuse_unused(link.has_threshold() && driven == nullptr, "threshold", site);
        refuse_unused(link.has_gain() && (!is_data || driven != nullptr), "gain", site);
        refuse_unused(link.has_first_input() && !is_data, "first_input", site);
        if (!is_data) return add_control(link, site);
        if (driven != nullptr) return add_spikes_out(link, *driven, site);
        if (find_group(manifest_.populations, link.target()) != nullptr) {
            site.fail("bad-link", fmt::format("its target \"{}\" is a population", link.target()),
                      "link the tile to an input, and project that input to the population");
        }

        const TileId target = find_tile(link.target(), "target", site, {&manifest_.inputs});
        const auto gain = static_cast<float>(link.gain());
        const Group* neurons = find_group(manifest_.populations, link.source());
        if (const Group* group = neurons != nullptr ? neurons : find_group(manifest_.inputs, link.source())) {
            design_.spikes_in.push_back({neurons != nullptr, group->first, group->size, target,
                                         fill_inputs(link, target, group->size, site), gain});
            spike_sites_.push_back(&site);
            return;
        }
        const TileId source =
            find_tile(link.source(), "source", site, {&manifest_.inputs, &manifest_.populations});
        design_.signals.push_back(
            {source, target, fill_inputs(link, target, message_of(source).size(), site), gain});
    }

    void add_control(const schema::Link& link, const Site& site) {
        const TileId source = find_tile(link.source(), "source", site),
                     target = find_tile(link.target(), "target", site);
        if (link.neuron() >= message_of(source).size()) {
            site.fail("out-of-range",
                      fmt::format("it names neuron {} of {}", link.neuron(), message_of(source).size()),
                      "count them from 0");
        }
        if (link.port() == schema::Link::RESTART) {
            design_.restarts.push_back({source, link.neuron(), target});
            return;
        }
        if (!gate_of_.emplace(target, source).second) {
            site.fail("bad-link", fmt::format("\"{}\" has a gate already", link.target()),
                      "give each tile at most one");
        }
        design_.gates.push_back({source, link.neuron(), target});
    }

    void add_spikes_out(const schema::Link& link, const Group& input, const Site& site) {
        const TileId source = find_tile(link.source(), "source", site);
        const std::uint32_t end = link.first_input() + message_of(source).size();
        if (end > input.size) {
            site.fail(
                "size-mismatch",
                fmt::format("it reaches channel {}, and \"{}\" has {}", end - 1, input.name, input.size),
                "make that input larger");
        }
        design_.spikes_out.push_back({source, input.first + link.first_input()});
        if (link.has_threshold()) design_.spikes_out.back().threshold = static_cast<float>(link.threshold());
    }

    void check_gates() const {
        for (const auto& [target, first_source] : gate_of_) {
            std::string cycle = message_of(target).name();
            auto gate = gate_of_.find(target);
            for (std::size_t hops = 0; gate != gate_of_.end() && hops < gate_of_.size();
                 ++hops, gate = gate_of_.find(gate->second)) {
                if (cycle.size() < 200) cycle += " <- " + message_of(gate->second).name();
                if (gate->second == target)
                    draft_.tiles[target].fail("bad-link",
                                              "gates form the cycle " + cycle + ", which can never start",
                                              "remove one of them");
            }
        }
    }

    void check_spike_sources() const {
        const std::vector<ChannelId> driven = [&] {
            std::vector<ChannelId> firsts;
            for (const tiles::SpikesOutLink& link : design_.spikes_out)
                firsts.push_back(group_of(manifest_.inputs, link.first_channel).first);
            return firsts;
        }();
        for (std::size_t n = 0; n < design_.spikes_in.size(); ++n) {
            const tiles::SpikesInLink& link = design_.spikes_in[n];
            if (!link.from_neurons && std::ranges::find(driven, link.first) != driven.end()) {
                spike_sites_[n]->fail("bad-link", "its source is an input that a tile drives",
                                      "link the two tiles directly");
            }
        }
    }

    void add_tiles() {
        std::uint64_t synapses = 0;
        for (TileId id = 0; id < draft_.tiles.size(); ++id) {
            const schema::Tile& tile = message_of(id);
            if (tile.has_inputs()) filled_inputs_[id] = tile.inputs();
            synapses += std::uint64_t{std::max(filled_inputs_[id], 1U)} * tile.size();
            if (synapses > most_tile_synapses) {
                draft_.tiles[id].fail("too-large",
                                      fmt::format("with it the tiles have {} synapses, and the limit is {}",
                                                  synapses, most_tile_synapses),
                                      "make them smaller");
            }
        }
        for (TileId id = 0; id < draft_.tiles.size(); ++id) {
            design_.tiles.push_back(read_tile(*netlist_.mutable_tile(static_cast<int>(id)),
                                              filled_inputs_[id], draft_, draft_.tiles[id]));
        }
    }

    void require_equal_sizes(TileId a, TileId b, const Site& site) const {
        const tiles::TileDesign &first = design_.tiles[a], &second = design_.tiles[b];
        if (first.outputs == second.outputs) return;
        site.fail("size-mismatch",
                  fmt::format("\"{}\" has {} outputs, and \"{}\" has {}", first.name, first.outputs,
                              second.name, second.outputs),
                  "make them equal");
    }

    void claim_modulators(TileId id, std::uint32_t inputs, const Site& site) {
        const tiles::TileDesign& tile = design_.tiles[id];
        if (!taught_.insert(id).second)
            site.fail("bad-link", fmt::format("\"{}\" is trained twice", tile.name),
                      "let one rule write each tile");
        if (tile.inputs < inputs) {
            site.fail("size-mismatch",
                      fmt::format("\"{}\" has {} inputs, and needs {}", tile.name, tile.inputs, inputs),
                      "link the recurrent neurons to it first");
        }
        const auto trained =
            static_cast<std::ptrdiff_t>(std::min(tile.resistors.size(), std::size_t{inputs} * tile.outputs));
        if (std::count(tile.resistors.begin(), tile.resistors.begin() + trained, true) > 0) {
            site.fail("conflict", fmt::format("\"{}\" has fixed resistors on inputs that learn", tile.name),
                      "move them to later inputs");
        }
    }

    void add_learning(const schema::Learning& learning, const Site& site) {
        if (!learning.has_rls()) site.fail("missing-field", "it has no rule", "add rls { ... }");
        const schema::RlsLearning& rls = learning.rls();
        tiles::RlsDesign design{find_tile(rls.readout(), "readout", site),
                                find_tile(rls.teacher(), "teacher", site),
                                std::nullopt,
                                rls.recurrent_gain(),
                                rls.alpha(),
                                rls.every()};
        if (rls.has_steps()) design.steps = rls.steps();
        require_equal_sizes(design.readout, design.teacher, site);
        const std::uint32_t inputs = design_.tiles[design.readout].inputs;
        if (inputs > most_rls_inputs) {
            site.fail("too-large",
                      fmt::format("its readout has {} inputs, and the limit is {}", inputs, most_rls_inputs),
                      "use fewer neurons");
        }
        claim_modulators(design.readout, std::max(inputs, 1U), site);
        if (rls.has_recurrent()) {
            design.recurrent = find_tile(rls.recurrent(), "recurrent", site);
            claim_modulators(*design.recurrent, inputs, site);
        }
        design_.learning.emplace_back(design);
    }

    // `given`, or the indices if there are none.
    std::vector<std::string> names_of_outputs(const google::protobuf::RepeatedPtrField<std::string>& given,
                                              TileId id, const Site& site) const {
        const tiles::TileDesign& tile = design_.tiles[id];
        std::vector<std::string> names(given.begin(), given.end());
        for (std::uint32_t n = 0; given.empty() && n < tile.outputs; ++n) names.push_back(std::to_string(n));
        if (names.size() == tile.outputs) return names;
        site.fail(
            "size-mismatch",
            fmt::format("it names {} outputs, and \"{}\" has {}", names.size(), tile.name, tile.outputs),
            "name each");
    }

    [[nodiscard]] RecallDesign read_recall(const schema::RecallScore& recall, const Site& site) const {
        if (recall.source().empty())
            site.fail("missing-field", "it has no source", "name the tiles whose winners it reads");
        RecallDesign design{{}, {recall.expected().begin(), recall.expected().end()}};
        for (const schema::RecallScore::Source& source : recall.source()) {
            const TileId id = find_tile(source.tile(), "tile", site);
            if (!design_.tiles[id].record_winners)
                site.fail("conflict", fmt::format("\"{}\" records no winners", source.tile()),
                          "leave out its record_winners");
            const std::vector<std::string> labels = names_of_outputs(source.labels(), id, site);
            design.sources.push_back({id, labels});
            if (recall.expected().empty())
                design.expected.insert(design.expected.end(), labels.begin(), labels.end());
        }
        return design;
    }

    [[nodiscard]] TrackingDesign read_tracking(const schema::TrackingScore& tracking,
                                               const Site& site) const {
        TrackingDesign design{find_tile(tracking.output(), "output", site),
                              find_tile(tracking.target(), "target", site),
                              tracking.training_steps(),
                              {},
                              tracking.align()};
        require_equal_sizes(design.output, design.target, site);
        const tiles::TileDesign &output = design_.tiles[design.output],
                                &target = design_.tiles[design.target];
        if (design.output == design.target || output.record_every != 1 || target.record_every != 1 ||
            output.clock.period != target.clock.period) {
            site.fail(
                "conflict",
                fmt::format("it cannot compare \"{}\" with \"{}\" step for step", output.name, target.name),
                "name two tiles with the same clock_hz, and record_every 1");
        }
        design.channel_names = names_of_outputs(tracking.channel_names(), design.output, site);
        design.channel_scales.assign(tracking.channel_scales().begin(), tracking.channel_scales().end());
        if (design.channel_scales.empty()) design.channel_scales.assign(output.outputs, 1);
        if (design.channel_scales.size() != output.outputs) {
            site.fail("size-mismatch",
                      fmt::format("it has {} channel_scales, for {} channels", design.channel_scales.size(),
                                  output.outputs),
                      "give one for each");
        }
        if (tracking.test().empty())
            site.fail("missing-field", "it has no test", "add test { period_steps: ... }");
        for (const schema::TrackingScore::Test& test : tracking.test()) {
            const double values = static_cast<double>(test.period_steps()) * output.outputs;
            if (values > most_pattern_values ||
                (design.align && values * test.period_steps() > most_alignment_work)) {
                site.fail("too-large",
                          fmt::format("a repeat of {} steps on {} channels is too long to score",
                                      test.period_steps(), output.outputs),
                          "shorten it, or do without aligning");
            }
            design.tests.push_back({test.label(), test.period_steps(), test.repeats()});
        }
        return design;
    }

    void add_score(const schema::Score& score, const Site& site) {
        check_name(score.name(), site.field("name"));
        if (std::ranges::find(network_.scores, score.name(), &ScoreDesign::name) != network_.scores.end()) {
            site.fail("duplicate-name", fmt::format("another score is called \"{}\"", score.name()),
                      "give each its own name");
        }
        if (score.has_recall()) {
            network_.scores.push_back({score.name(), read_recall(score.recall(), site)});
        } else if (score.has_tracking()) {
            network_.scores.push_back({score.name(), read_tracking(score.tracking(), site)});
        } else {
            site.fail("missing-field", "it has no measure", "add recall { ... } or tracking { ... }");
        }
    }

    TileDraft& draft_;
    schema::TileNetlist& netlist_;
    const Manifest& manifest_;
    TileNetwork network_;
    tiles::SystemDesign& design_ = network_.design;

    std::map<std::string, TileId> ids_;
    std::vector<std::uint32_t> next_input_, filled_inputs_;  // for each tile
    std::map<TileId, TileId> gate_of_;
    std::vector<const Site*> spike_sites_;  // of design_.spikes_in
    std::set<TileId> taught_;
};

}  // namespace

TileNetwork design_tiles(TileDraft& draft, const Manifest& manifest) {
    return Designer(draft, manifest).finish();
}

}  // namespace synaptile
