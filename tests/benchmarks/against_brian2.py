"""The busy workloads beside Brian2's C++ standalone mode, on one thread each, with spike-time errors."""

import csv
import statistics
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from brian2_peer import Brian2Peer, read_netlist
from harness import ROOT, WORKLOADS, in_turns, state, summary_of, synaptile

CASE = ROOT / "tests/reference/noisy"
STEPS_US = (100.0, 2.0, 1.0, 0.5, 0.25)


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
    workload: str, duration_s: float, step_us: float, peer_duration_s: float, target: float, scratch: Path
) -> None:
    path = WORKLOADS / f"{workload}.txtpb"
    peer = Brian2Peer(read_netlist(path, ROOT / "build", scratch), peer_duration_s, step_us, scratch / "peer")
    own = partial(summary_of, path, "--duration", f"{duration_s}s")
    seconds = in_turns(
        {"own": lambda: own()["wall_time_s"] / duration_s, "peer": lambda: peer.run()[0] / peer_duration_s}
    )
    summary = summary_of(path, "--duration", f"{peer_duration_s}s")
    own_hz = summary["spikes"] / sum(group["size"] for group in summary["populations"]) / peer_duration_s
    peer_hz = peer.run()[1]
    print(
        f"{workload}, for each model second: {1e3 * seconds['own']:.1f} ms at {own_hz:.1f} Hz "
        f"({summary['settings']['instruction_set']}); "
        f"Brian2 at {step_us:g} µs: {1e3 * seconds['peer']:.1f} ms at {peer_hz:.1f} Hz"
    )
    state("  difference in rate", 100 * abs(own_hz / peer_hz - 1), "%", at_most=15)
    state("  speed", seconds["peer"] / seconds["own"], at_least=target)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        race("busy-chip", 5, 100, 5, 10, scratch)
        if "--quick" in sys.argv:
            return
        race("busy-board", 2, 100, 2, 10, scratch)
        own_us = own_error_us(scratch)
        state("Median spike-time error on the noisy reference case", own_us, "µs")
        case = read_netlist(CASE.with_suffix(".txtpb"), ROOT / "build", scratch)
        for step_us in STEPS_US:
            peer_us = peer_error_us(case, step_us, scratch)
            state(f"  Brian2 at {step_us:g} µs", peer_us, "µs")
            if peer_us <= own_us:
                break
        # Euler's error is proportional to its step, so this step has Synaptile's error.
        race("busy-chip", 5, round(step_us * own_us / peer_us, 2), 0.5, 500, scratch)


if __name__ == "__main__":
    main()
