"""How the engine's time and memory follow sleeping neurons, threads, chips and recorded spikes."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from compile_time import ring_of
from harness import ROOT, WORKLOADS, in_turns, state, summary_of, synaptile, wall_time_s

BOARD = WORKLOADS / "busy-board.txtpb"


def run_time(netlist: Path, duration: str, threads: int = 1) -> Callable[[], float]:
    return lambda: float(summary_of(netlist, "--duration", duration, threads=threads)["wall_time_s"])


def main() -> None:
    quiet = in_turns({name: run_time(WORKLOADS / f"quiet-{name}.txtpb", "20s") for name in ("core", "board")})
    state(
        f"quiet-board against quiet-core ({quiet['core']:.3f} s)", quiet["board"] / quiet["core"], at_most=1.5
    )

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        threads = in_turns({str(count): run_time(BOARD, "2s", count) for count in (1, 2)}, 15)
        for count in (1, 2):
            synaptile("run", BOARD, "--threads", count, "--spikes", scratch / f"{count}.csv")
        same = (scratch / "1.csv").read_bytes() == (scratch / "2.csv").read_bytes()
        state(
            f"busy-board on two threads ({'same' if same else 'DIFFERENT'} bytes)",
            threads["1"] / threads["2"],
            at_least=1.7,
        )

        ring = scratch / "ring.txtpb"
        ring.write_text(ring_of(64))
        chips = in_turns({"16": run_time(BOARD, "1s"), "64": run_time(ring, "1s")}, 5)
        state(f"64 busy chips against 16 ({chips['16']:.3f} s)", chips["64"] / chips["16"], at_most=5)
        state(
            "  peak memory, from netlist to report",
            summary_of(ring)["peak_bytes"] / (64 * 1024 * 64),
            "bytes a synapse",
            at_most=64,
        )

        few, many = (
            summary_of(WORKLOADS / "busy-chip.txtpb", "--duration", duration) for duration in ("5.6s", "560s")
        )
        state(
            f"Peak memory with {many['spikes']:,} recorded spikes against {few['spikes']:,}",
            many["peak_bytes"] / few["peak_bytes"],
            at_most=1.1,
        )

        example = partial(
            synaptile, "run", ROOT / "netlists/examples/first.txtpb", "-o", scratch / "first", "--force"
        )
        state(
            "An example, from start to report",
            in_turns({"": partial(wall_time_s, example)})[""],
            "s",
            at_most=0.5,
        )


if __name__ == "__main__":
    main()
