#!/usr/bin/env python3
"""Times the nHCM learners: in software up to 10 million symbols, and on the chip against real time."""

import json
import statistics
import subprocess
import tempfile
from typing import Any

from harness import PROGRAM, state

SEEDS = range(1, 6)
# Sampling at its usual rate has its 12 chunks after some thousands of symbols, and stops. A rate that falls
# with the length, from the usual one at 5,000, keeps it learning to the end.
SAMPLES = 250


def learn(length: int, seed: int, *options: object) -> Any:
    with tempfile.TemporaryDirectory() as scratch:
        words = (
            "chunk",
            f"{scratch}/symbols.txt",
            "--generate",
            length,
            "--seed",
            seed,
            "--passes",
            1,
            *options,
        )
        return json.loads(subprocess.check_output([PROGRAM, *map(str, words), "--json"]))


def learning_time_s(learner: str, length: int) -> float:
    runs = (learn(length, seed, "--learner", learner, "--sample-rate", SAMPLES / length) for seed in SEEDS)
    return float(statistics.median(run["learning_wall_time_s"] for run in runs))


def main() -> None:
    for learner in ("rational", "deterministic", "sampling"):
        state(f"{learner}, 5,000 symbols", 1e3 * learning_time_s(learner, 5000), "ms", at_most=5)
        for length in (100_000, 1_000_000, 10_000_000):
            state(
                f"{learner}, {length:,} symbols",
                1e9 * learning_time_s(learner, length) / length,
                "ns a symbol",
            )

    runs = [learn(5000, seed, "--chip-seed", seed) for seed in SEEDS]
    model_s = sum(run["chip"]["learning_model_time_s"] for run in runs)
    learning_s = sum(run["learning_wall_time_s"] for run in runs)
    selection_s = sum(run["chip"]["selection_wall_time_s"] for run in runs)
    state("the chip learning, against real time", model_s / learning_s, at_least=50)
    state("the same with the selection of neurons", model_s / (learning_s + selection_s))


if __name__ == "__main__":
    main()
