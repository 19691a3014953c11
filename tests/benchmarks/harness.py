"""What the benchmarks share: taking turns, running the program, and stating a ratio against its target."""

import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
WORKLOADS = ROOT / "tests/benchmarks/workloads"
PROGRAM = os.environ.get("SYNAPTILE_PROGRAM", str(ROOT / "build/bin/synaptile"))


def in_turns(contestants: Mapping[str, Callable[[], float]], turns: int = 7) -> dict[str, float]:
    """Each one's median. Taking turns spreads a passing load over them all."""
    rounds = [{name: measure() for name, measure in contestants.items()} for _ in range(turns)]
    return {name: statistics.median(one[name] for one in rounds) for name in contestants}


def wall_time_s(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def synaptile(*words: object) -> int:
    """Returns the peak of its memory, in bytes."""
    command = ["/usr/bin/time", "--format=%M", PROGRAM, *map(str, words)]
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return 1024 * int(done.stderr.split()[-1])


def summary_of(netlist: Path, *options: object, threads: int = 1) -> dict[str, Any]:
    """summary.json of a recorded run, with `peak_bytes` added."""
    with tempfile.TemporaryDirectory() as folder:
        peak_bytes = synaptile("run", netlist, "--threads", threads, *options, "-o", folder)
        return {**json.loads(Path(folder, "summary.json").read_text()), "peak_bytes": peak_bytes}


def state(
    what: str, value: float, unit: str = "×", *, at_least: float | None = None, at_most: float | None = None
) -> None:
    if at_least is not None:
        verdict = f" (target: at least {at_least:g}; {'met' if value >= at_least else 'MISSED'})"
    elif at_most is not None:
        verdict = f" (target: at most {at_most:g}; {'met' if value <= at_most else 'MISSED'})"
    else:
        verdict = ""
    print(f"{what}: {value:.4g} {unit}{verdict}", flush=True)
