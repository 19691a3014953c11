"""What a study costs beyond its trials, and how it follows threads and the number of trials."""

import statistics
import tempfile
from functools import partial
from pathlib import Path

from harness import in_turns, state, synaptile, wall_time_s

import synaptile as package

CHIPS = 200
NETLIST = """population { size: 256 soma { dc_pa: 150 } }
projection { source: "cells" target: "cells" weight_pa: 8 delay_ms: 1 fan_in { count: 48 } }
projection { source: "cells" target: "cells" dendrite: GABA weight_pa: 12 delay_ms: 1
             fan_in { count: 16 } }"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        (scratch / "core.txtpb").write_text(NETLIST)
        (scratch / "study.txtpb").write_text('netlist: "core.txtpb" duration_s: 1')
        study = partial(synaptile, "study", scratch / "study.txtpb", "-o", scratch / "out", "--force")
        chip = package.Chip(scratch / "core.txtpb")
        building_s, running_s = [], []

        def bare_trials() -> float:
            building_s.append(0.0)
            running_s.append(0.0)
            for seed in range(1, CHIPS + 1):
                building_s[-1] += wall_time_s(partial(chip.reset, chip_seed=seed))
                running_s[-1] += wall_time_s(partial(chip.run, 1))
            return building_s[-1] + running_s[-1]

        studies = {
            str(threads): partial(wall_time_s, partial(study, "--chips", CHIPS, "--threads", threads))
            for threads in (1, 2)
        }
        seconds = in_turns({"bare": bare_trials, **studies}, 5)
        state("A study on two threads against one", seconds["1"] / seconds["2"], at_least=1.8)
        state(
            "Overhead beyond building and running each chip",
            100 * (seconds["1"] / seconds["bare"] - 1),
            "%",
            at_most=10,
        )
        state("  building a chip", 1e3 * statistics.median(building_s) / CHIPS, "ms")
        state("  running it for 1 s", 1e3 * statistics.median(running_s) / CHIPS, "ms")
        few, many = (study("--chips", chips) for chips in (1000, 10_000))
        state(f"Peak memory at 10,000 trials against 1,000 ({few / 1e6:.1f} MB)", many / few, at_most=1.1)


if __name__ == "__main__":
    main()
