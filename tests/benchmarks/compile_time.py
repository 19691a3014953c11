#!/usr/bin/env python3
"""Times `synaptile compile` on the busy board of 16 chips, and on a ring of 64 such chips."""

import argparse
import json
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
BOARD = HERE / "workloads" / "busy-board.txtpb"


def ring_of(chips: int) -> str:
    """The board's second chip, repeated. It hears chip 0, as each hears the one before it."""
    text = BOARD.read_text()
    second, third = (text.rindex("population", 0, text.index(f'name: "exc_{n}"')) for n in (1, 2))

    def renumbered(chip: int) -> str:
        return re.sub(r'_([01])"', lambda n: f'_{(chip + int(n[1]) - 1) % chips}"', text[second:third])

    return "".join(renumbered(chip) for chip in range(chips))


def timed(command: list[str | Path]) -> tuple[float, float]:
    """Wall time and processor time, in seconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    wall_s = time.perf_counter() - start
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return wall_s, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=HERE.parents[1] / "build/bin/synaptile")
    parser.add_argument("--turns", type=int, default=5)
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        netlists = {16: BOARD, 64: Path(scratch) / "ring.txtpb"}
        netlists[64].write_text(ring_of(64))
        for chips, netlist in netlists.items():
            report = json.loads(subprocess.check_output([arguments.program, "compile", netlist, "--json"]))
            if (report["chips"], report["synapses"]) != (chips, chips * 1024 * 64):
                sys.exit(f"{netlist} took {report['chips']} chips for {report['synapses']} synapses")
        times: dict[int, list[tuple[float, float]]] = {chips: [] for chips in netlists}
        for _ in range(arguments.turns):
            for chips, netlist in netlists.items():
                output = Path(scratch) / "program"
                times[chips].append(timed([arguments.program, "compile", netlist, "-o", output, "--force"]))

    wall_s = {chips: statistics.median(wall for wall, _ in turns) for chips, turns in times.items()}
    for chips, turns in times.items():
        processor_s = statistics.median(processor for _, processor in turns)
        print(f"{chips} chips: {wall_s[chips]:.3f} s ({processor_s:.3f} s of processor time)")
    ratio = wall_s[64] / wall_s[16]
    print(f"64 chips take {ratio:.2f} times as long as 16")
    holds = wall_s[16] < 2 and ratio <= 5
    print(f"Under 2 s, and at most 5 times: {'yes' if holds else 'no'}")
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
