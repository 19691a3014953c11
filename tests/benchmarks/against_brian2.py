"""The busy workloads beside Brian2's C++ standalone mode, on one thread each, with spike-time errors."""

import csv
import os
import statistics
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from brian2_peer import Brian2Peer, read_netlist
from harness import ROOT, WORKLOADS, in_turns, state, summary_of, synaptile

CASE = ROOT / "tests/reference/noisy"
DEFAULT_STEP_US = 100.0
FINE_STEPS_US = (0.5, 0.25, 0.125)


def read_table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def median_error_us(spikes: list[tuple[int, float]]) -> float:
    """From each spike of the converged solution to the same neuron's nearest."""
    neurons, times_s = np.array(spikes).T
    expected = read_table(CASE.with_suffix(".expected.csv"))
    return 1e6 * statistics.median(
        float(abs(times_s[neurons == int(row["neuron"])] - float(row["time_s"])).min()) for row in expected
    )


def own_error_us(scratch: Path) -> float:
    synaptile(
        "run",
        CASE.with_suffix(".txtpb"),
        "--ideal",
        "--duration",
        "1s",
        "--input",
        CASE.with_suffix(".input.csv"),
        "--spikes",
        scratch / "own.csv",
    )
    return median_error_us(
        [(int(row["neuron"]), float(row["time_s"])) for row in read_table(scratch / "own.csv")]
    )


def peer_error_us(netlist: Any, step_us: float, scratch: Path) -> float:
    events = [
        (int(row["channel"]), float(row["time_ms"]) / 1e3)
        for row in read_table(CASE.with_suffix(".input.csv"))
    ]
    peer = Brian2Peer(netlist, 1.0, step_us, scratch / "peer", events)
    peer.run()
    return median_error_us(peer.spikes())


def race(
    workload: str,
    duration_s: float,
    step_us: float,
    peer_duration_s: float,
    target: float,
    scratch: Path,
    turns: int = 7,
) -> None:
    path = WORKLOADS / f"{workload}.txtpb"
    peer = Brian2Peer(read_netlist(path, ROOT / "build", scratch), peer_duration_s, step_us, scratch / "peer")

    summary = summary_of(path, "--duration", f"{peer_duration_s}s")
    widest = summary["settings"]["instruction_set"]
    # Highway's names for AVX-512 start with AVX3.
    sets = [widest, "AVX2"] if widest.startswith("AVX3") else [widest]

    def own_s(instruction_set: str) -> float:
        with patch.dict(os.environ, SYNAPTILE_INSTRUCTION_SET=instruction_set):
            return float(summary_of(path, "--duration", f"{duration_s}s")["wall_time_s"]) / duration_s

    contestants = {name: partial(own_s, name) for name in sets}
    seconds = in_turns({**contestants, "peer": lambda: peer.run()[0] / peer_duration_s}, turns)
    own_hz = summary["spikes"] / sum(group["size"] for group in summary["populations"]) / peer_duration_s
    peer_hz = peer.run()[1]
    print(
        f"{workload}, for each model second: {1e3 * seconds[widest]:.1f} ms at {own_hz:.1f} Hz ({widest}); "
        f"Brian2 at {step_us:g} µs: {1e3 * seconds['peer']:.1f} ms at {peer_hz:.1f} Hz"
    )
    state("  difference in rate", 100 * abs(own_hz / peer_hz - 1), "%", at_most=15)
    for name in sets:
        state(f"  speed on {name}", seconds["peer"] / seconds[name], at_least=target)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        own_us = own_error_us(scratch)
        case = read_netlist(CASE.with_suffix(".txtpb"), ROOT / "build", scratch)

        def state_errors(peer_us: float) -> None:
            print(f"  median spike-time error on the noisy case: {own_us:.3g} µs; Brian2's: {peer_us:.3g} µs")

        default_us = peer_error_us(case, DEFAULT_STEP_US, scratch)
        for workload, duration_s in (("busy-chip", 5), ("busy-board", 2)):
            race(workload, duration_s, DEFAULT_STEP_US, duration_s, 10, scratch)
            state_errors(default_us)
        if "--quick" in sys.argv:
            return
        # Its error jumps about from step to step, so it gets the finest at which it is still the larger.
        errors_us = {step_us: peer_error_us(case, step_us, scratch) for step_us in FINE_STEPS_US}
        step_us = min(step for step, error_us in errors_us.items() if error_us >= own_us)
        race("busy-chip", 5, step_us, 0.3, 500, scratch, turns=3)
        state_errors(errors_us[step_us])
        print(f"  Brian2's error in µs, by its step in µs: {errors_us}")


if __name__ == "__main__":
    main()
