// One whole run, from input files to results on disk.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "synaptile/tools/host/chip.hpp"

namespace synaptile {

struct InputFile {
    std::string input;  // the input's name
    std::filesystem::path path;
};

struct RunRequest {
    std::filesystem::path source;
    std::vector<InputFile> inputs;
    std::optional<Time> duration;
    std::filesystem::path spikes_csv;  // each output is left out if its path is empty
    std::filesystem::path folder;
    bool force = false;  // allows existing results to be replaced
};

// "FILE" or "NAME=FILE". Without a name, the file feeds the only input that is not a Poisson source.
InputFile parse_input_file(const std::string& argument, const Manifest& manifest);

struct RunOutcome {
    Time start{};
    Time planned_end{};
    std::string stopped_by;  // empty if it reached the end
    double wall_time_s = 0;
    std::uint64_t unplayed_events = 0;  // in the input files, at or after the planned end
    std::vector<std::uint64_t> spikes_by_population;
};

class Run {
public:
    // Reads and checks everything, and writes nothing.
    Run(Chip& chip, RunRequest request);

    [[nodiscard]] const RunOutcome& outcome() const { return outcome_; }

    // `watch` sees each stretch of activity, and returns false to stop the run. If the run stops or fails,
    // the recording is kept and marked as incomplete, and the CSV file keeps the suffix ".partial".
    void execute(const std::function<bool(const Activity&)>& watch);

private:
    void refuse_to_overwrite() const;

    Chip& chip_;
    RunRequest request_;
    RunOutcome outcome_;
};

}  // namespace synaptile
