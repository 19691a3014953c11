#!/usr/bin/env python3
"""Times 1,000 Chialvo-Bak runs and, given the folder of EMNIST's letters, HTM at 1,024 columns."""

import sys
import tempfile
from pathlib import Path

from harness import ROOT, WORKLOADS, in_turns, state, synaptile, wall_time_s


def chialvo_bak_s(threads: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "runs.study.txtpb")
        study.write_text(
            f'netlist: "{ROOT / "netlists/examples/chialvo-bak.txtpb"}" chips: 1000 vary_seed: true'
            ' metric: "one-hot.iterations" require { metric: "one-hot.learned" at_least: 1 }'
        )
        return wall_time_s(lambda: synaptile("study", study, "--threads", threads, "-o", Path(folder, "out")))


def htm_s(data: Path) -> float:
    files = [
        word
        for part in ("train", "test")
        for kind, rank in (("images", 3), ("labels", 1))
        for word in ("--set", f'htm.{part}.{kind}="{data}/emnist-letters-{part}-{kind}-idx{rank}-ubyte.gz"')
    ]
    return wall_time_s(lambda: synaptile("run", WORKLOADS / "htm-emnist.txtpb", "--threads", 1, *files))


def main() -> None:
    times_s = in_turns({"one": lambda: chialvo_bak_s(1), "two": lambda: chialvo_bak_s(2)}, turns=5)
    for threads, seconds in times_s.items():
        state(f"1,000 Chialvo-Bak runs, {threads}-threaded", seconds, "s", at_most=2)
    if len(sys.argv) > 1:
        seconds = in_turns({"htm": lambda: htm_s(Path(sys.argv[1]).resolve())}, turns=3)["htm"]
        state("HTM: reading, training and testing, one thread", seconds, "s", at_most=30)


if __name__ == "__main__":
    main()
