#include "synaptile/tools/cli/run_command.hpp"

#include <fmt/core.h>

#include "synaptile/tools/cli/chip_arguments.hpp"
#include "synaptile/tools/quantities.hpp"
#include "synaptile/tools/run/summary.hpp"
#include "synaptile/tools/terminal/interrupt.hpp"
#include "synaptile/tools/terminal/progress_bar.hpp"
#include "synaptile/tools/terminal/text_raster.hpp"

namespace synaptile::cli {
namespace {

struct Arguments {
    ChipArguments chip;
    std::vector<std::string> inputs;
    std::string duration, spikes, folder;
    bool force = false;
    bool quiet = false;
};

void warn_about_inputs(const Manifest& manifest, const RunRequest& request, const RunOutcome& outcome) {
    if (outcome.unplayed_events > 0) {
        fmt::print(stderr, "warning: {} input events lie after the run's end at {}, and are not played\n",
                   count_text(outcome.unplayed_events), format_time(outcome.planned_end));
    }
    if (!request.inputs.empty()) return;
    for (const Group& input : manifest.inputs) {
        if (input.poisson_hz == 0)
            fmt::print(stderr, "note: input \"{0}\" has no file; give one with --input {0}=FILE\n",
                       input.name);
    }
}

ExitStatus run(const Arguments& arguments) {
    RunRequest request{.source = arguments.chip.source,
                       .spikes_csv = arguments.spikes,
                       .folder = arguments.folder,
                       .force = arguments.force};
    if (!arguments.duration.empty()) request.duration = parse_time(arguments.duration, "--duration");
    const ChipOptions options = arguments.chip.options();
    Chip chip(arguments.chip.load(), options);
    for (const std::string& input : arguments.inputs)
        request.inputs.push_back(parse_input_file(input, chip.manifest()));
    Run job(chip, request);
    const RunOutcome& outcome = job.outcome();
    warn_about_inputs(chip.manifest(), request, outcome);

    TextRaster raster(chip.manifest(), outcome.start, outcome.planned_end);
    {
        const InterruptGuard interrupt;
        ProgressBar progress("running");
        job.execute([&](const Activity& activity) {
            raster.add(activity);
            progress.show(to_s(chip.now() - outcome.start) /
                          to_s(std::max(outcome.planned_end - outcome.start, 1ns)));
            return !interrupt.raised();
        });
    }

    if (!arguments.quiet) {
        std::FILE* screen = arguments.spikes == "-" ? stderr : stdout;
        fmt::print(screen, "{}{}", raster.text(chip.now(), terminal_has_utf8()), summary_text(chip, outcome));
        if (!request.folder.empty())
            fmt::print(screen, "report: {}\n",
                       std::filesystem::absolute(request.folder / "report.html").lexically_normal().string());
    }
    if (outcome.stopped_by.empty()) return done;
    fmt::print(stderr, "interrupted at {}; what was written is kept, marked as incomplete\n",
               format_time(chip.now()));
    return interrupted;
}

}  // namespace

Command run_command() {
    const auto arguments = std::make_shared<Arguments>();
    Command command{
        "run",
        "Run a netlist or a program",
        {{"source", "NETLIST|PROGRAM", "What to run", &arguments->chip.source},
         {"--input", "[NAME=]FILE", "Events for an input, as CSV or N-MNIST .bin; may be repeated",
          &arguments->inputs},
         {"--duration", "TIME",
          "Such as 2s. Default: the netlist's, or until the input has played out, or 1s",
          &arguments->duration},
         {"--spikes", "FILE|-", "Write the neurons' spikes as CSV", &arguments->spikes},
         {"-o,--output", "DIR", "Write the recording, summary.json and report.html", &arguments->folder},
         {"--force", "", "Replace existing results", &arguments->force},
         {"-q,--quiet", "", "Print no raster and no summary", &arguments->quiet}},
        [arguments] { return run(*arguments); }};
    arguments->chip.add_to(command);
    return command;
}

}  // namespace synaptile::cli
