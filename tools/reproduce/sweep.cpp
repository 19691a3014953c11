#include "synaptile/tools/reproduce/sweep.hpp"

#include <mutex>
#include <stdexcept>

#include "synaptile/tools/study/study.hpp"

namespace synaptile::reproduce {
namespace {

study::Spec spec_of(const Sweep& sweep, const SweepOptions& options) {
    // A study counts its chips up from this, so two values of --seed share none.
    const std::uint64_t first_seed = RandomStream(options.seed, "first chip", 0).bits() >> 16;
    study::Spec spec{.name = sweep.name,
                     .netlist_file = (options.folder / "sweep.txtpb").string(),
                     .netlist = sweep.netlist,
                     .chips = sweep.chips,
                     .options = {.chip_seed = first_seed, .seed = first_seed},
                     .vary_seed = true,
                     .vary_wiring = sweep.rewire,
                     .metrics = sweep.metrics};
    for (const SweepAxis& axis : sweep.axes) spec.axes.push_back({axis.path, axis.values});
    // Any rule will do. The default one would run an ideal twin of each trial.
    spec.rules = {{.metric = sweep.metrics.front()}};
    return spec;
}

}  // namespace

SweepResult run_sweep(const Sweep& sweep, const SweepOptions& options) {
    const study::Study study(spec_of(sweep, options));
    const std::uint64_t trials = study.plan().size();
    SweepResult result{
        std::vector(trials / sweep.chips, std::vector(sweep.metrics.size(), Trials(sweep.chips)))};
    std::uint64_t done = 0;
    std::mutex progress;
    study::for_each_trial(trials, options.threads, [&](std::uint64_t trial) {
        study::TrialHooks hooks;
        if (trial == 0)
            hooks.at_the_end = [&](const Chip& chip) { result.first_trial = chip.circuit_results(); };
        const study::TrialResult outcome = study.run(trial, hooks).value_or(study::TrialResult{});
        if (outcome.values.empty()) throw std::runtime_error(sweep.name + ": " + outcome.note);
        for (std::size_t n = 0; n < sweep.metrics.size(); ++n)
            result.points[trial / sweep.chips][n][trial % sweep.chips] = outcome.values[n];
        const std::scoped_lock lock(progress);
        if (options.show_progress)
            options.show_progress(static_cast<double>(++done) / static_cast<double>(trials));
        return true;
    });
    return result;
}

}  // namespace synaptile::reproduce
