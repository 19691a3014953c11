#include "synaptile/tools/run/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "synaptile/tools/events/event_file.hpp"
#include "synaptile/tools/recording/recording.hpp"
#include "synaptile/tools/recording/spike_csv.hpp"
#include "synaptile/tools/report/report.hpp"
#include "synaptile/tools/run/details.hpp"
#include "synaptile/tools/run/summary.hpp"

namespace synaptile {
namespace {

using Clock = std::chrono::steady_clock;

// A run without a duration goes on for this long after its last input event, to show the response.
constexpr Time settling_time = 50ms;
constexpr Time default_duration = 1s;
// Of wall time: at most this much is lost if the process is killed.
constexpr auto checkpoint_interval = 500ms;

// The files that a run streams to.
class Outputs {
public:
    Outputs(const Chip& chip, const RunRequest& request) : chip_(chip) {
        const bool new_folder = !request.folder.empty() && make_folder(request.folder);
        try {
            if (!request.spikes_csv.empty()) csv_.emplace(request.spikes_csv, chip.manifest().populations);
        } catch (const InputError&) {
            if (new_folder) std::filesystem::remove(request.folder);
            throw;
        }
        if (request.folder.empty()) return;
        for (const std::string_view stale : run_files()) std::remove((request.folder / stale).c_str());
        recorder_.emplace(request.folder, RecordingIndex{chip.manifest(), machine_text(chip), chip.now()});
    }

    void append(const Activity& activity) {
        if (csv_) csv_->write(activity.spikes);
        if (!recorder_) return;
        recorder_->append(activity);
        if (Clock::now() < next_checkpoint_) return;
        recorder_->checkpoint(chip_.now());
        next_checkpoint_ = Clock::now() + checkpoint_interval;
    }

    void close(const std::string& stopped_by) {
        if (csv_ && !stopped_by.empty()) csv_->file().keep_partial();
        if (recorder_) recorder_->close(chip_.now(), stopped_by);
        if (csv_ && stopped_by.empty()) csv_->file().commit();
    }

private:
    const Chip& chip_;
    std::optional<SpikeCsv> csv_;
    std::optional<Recorder> recorder_;
    Clock::time_point next_checkpoint_ = Clock::now() + checkpoint_interval;
};

}  // namespace

InputFile parse_input_file(const std::string& argument, const Manifest& manifest) {
    const std::size_t equals = argument.find('=');
    if (std::error_code ignored; equals != std::string::npos && !std::filesystem::exists(argument, ignored)) {
        return {find_group(manifest.inputs, argument.substr(0, equals), "input").name,
                argument.substr(equals + 1)};
    }
    std::vector<std::string> names;
    for (const Group& input : manifest.inputs) {
        if (input.poisson_hz == 0 || manifest.inputs.size() == 1) names.push_back(input.name);
    }
    if (names.size() == 1) return {names.front(), argument};
    if (manifest.inputs.empty())
        throw InputError({"bad-option", {argument}, "--input", "the netlist has no input", "add one to it"});
    throw InputError({"bad-option",
                      {argument},
                      "--input",
                      "the netlist has several inputs",
                      fmt::format("name one, as in --input {}={}", manifest.inputs.front().name, argument)});
}

Run::Run(Chip& chip, RunRequest request) : chip_(chip), request_(std::move(request)) {
    refuse_to_overwrite();
    const Manifest& manifest = chip.manifest();
    std::vector<InputEvent> events;
    for (const InputFile& file : request_.inputs) {
        const std::vector<InputEvent> more =
            read_events(file.path, find_group(manifest.inputs, file.input, "input"));
        events.insert(events.end(), more.begin(), more.end());
    }
    const Time played_out =
        events.empty() ? default_duration : round_up(std::ranges::max(events).time + settling_time, 1ms);
    outcome_.start = chip.now();
    outcome_.planned_end =
        request_.duration.value_or(manifest.duration.value_or(std::min(played_out, last_time)));
    outcome_.unplayed_events =
        std::erase_if(events, [&](const InputEvent& event) { return event.time >= outcome_.planned_end; });
    outcome_.spikes_by_population.resize(manifest.populations.size());
    chip.send(events);
}

void Run::refuse_to_overwrite() const {
    if (request_.force) return;
    refuse_existing(request_.spikes_csv);
    if (request_.folder.empty()) return;
    for (const std::string_view file : run_files()) refuse_existing(request_.folder / file);
}

void Run::execute(const std::function<bool(const Activity&)>& watch) {
    Outputs outputs(chip_, request_);
    const Clock::time_point began = Clock::now();
    const std::vector<Group>& populations = chip_.manifest().populations;
    std::vector<std::uint64_t> spikes_by_neuron(member_count(populations));
    Activity activity;
    try {
        for (bool ended = false; !ended && outcome_.stopped_by.empty(); activity.clear()) {
            ended = chip_.advance(outcome_.planned_end, activity);
            if (ended) chip_.finish(activity);
            outputs.append(activity);
            for (const Spike& spike : activity.spikes) ++spikes_by_neuron[spike.neuron];
            if (!watch(activity) && !ended) outcome_.stopped_by = "an interrupt";
        }
    } catch (const InputError& error) {
        // After a failed write, the recording stays as its last checkpoint left it.
        if (error.diagnostic().code != "unwritable-file") outputs.close(error.what());
        throw;
    }
    outputs.close(outcome_.stopped_by);
    outcome_.wall_time_s = std::chrono::duration<double>(Clock::now() - began).count();

    for (std::size_t p = 0; p < populations.size(); ++p) {
        for (const std::uint64_t count :
             std::span(spikes_by_neuron).subspan(populations[p].first, populations[p].size))
            outcome_.spikes_by_population[p] += count;
    }
    if (request_.folder.empty()) return;
    write_file(request_.folder / "summary.json", summary_json(chip_, request_, outcome_));
    write_run_details(request_.folder, chip_);
    write_report(request_.folder / "report.html", {request_.folder});
}

}  // namespace synaptile
