#!/usr/bin/env python3
"""Times `synaptile compile` on the busy board of 16 chips, and on a ring of 64 such chips."""

import json
import re
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from harness import PROGRAM, WORKLOADS, in_turns, state, synaptile, wall_time_s

BOARD = WORKLOADS / "busy-board.txtpb"


def ring_of(chips: int) -> str:
    """The board's second chip, repeated. It hears chip 0, as each hears the one before it."""
    text = BOARD.read_text()
    second, third = (text.rindex("population", 0, text.index(f'name: "exc_{n}"')) for n in (1, 2))

    def renumbered(chip: int) -> str:
        return re.sub(r'_([01])"', lambda n: f'_{(chip + int(n[1]) - 1) % chips}"', text[second:third])

    return "".join(renumbered(chip) for chip in range(chips))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        ring = Path(scratch, "ring.txtpb")
        ring.write_text(ring_of(64))
        for chips, netlist in ((16, BOARD), (64, ring)):
            report = json.loads(subprocess.check_output([PROGRAM, "compile", str(netlist), "--json"]))
            if (report["chips"], report["synapses"]) != (chips, chips * 1024 * 64):
                raise RuntimeError(
                    f"{netlist} took {report['chips']} chips for {report['synapses']} synapses"
                )

        def compile_time_s(netlist: Path) -> float:
            return wall_time_s(
                lambda: synaptile("compile", netlist, "-o", Path(scratch, "program"), "--force")
            )

        times_s = in_turns(
            {"16": partial(compile_time_s, BOARD), "64": partial(compile_time_s, ring)}, turns=5
        )
    state("compiling 16 chips", times_s["16"], "s", at_most=2)
    state("64 chips against 16", times_s["64"] / times_s["16"], at_most=5)


if __name__ == "__main__":
    main()
