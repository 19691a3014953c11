#!/usr/bin/env python3
"""Times a learning step of 1,000 recurrent neurons on ideal devices, against NumPy with in-place BLAS calls.

Both have one thread, 32-bit weights and a 64-bit inverse correlation matrix. Times are the processor's.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import sys
import time

import numpy as np
from harness import in_turns, state
from scipy.linalg import blas

import synaptile

SIZE = 1000
PERIOD = 600
REPEATS = 6
LARGEST_ERROR = 0.05  # in the last period: each must have learned


def numpy_step_s() -> float:
    """It touches one triangle of P, makes no temporary matrix, and does not clip its weights."""
    random = np.random.default_rng(1)
    weights = np.asfortranarray(random.normal(0, SIZE**-0.5, (SIZE, SIZE)), np.float32)
    inverse = np.asfortranarray(np.eye(SIZE))
    readout, ones = np.zeros(SIZE, np.float32), np.ones(SIZE, np.float32)
    states = random.normal(0, 0.5, SIZE)
    rates = np.tanh(states.astype(np.float32))
    targets = 0.7 * np.sin(2 * np.pi * np.arange(PERIOD * REPEATS) / PERIOD)
    errors = np.empty_like(targets)

    began = time.process_time()
    for step, target in enumerate(targets):
        states += 0.1 * (1.5 * (weights @ rates) - states)
        rates = np.tanh(states.astype(np.float32))
        errors[step] = readout @ rates - target
        sample = rates.astype(np.float64)
        gain = blas.dsymv(1.0, inverse, sample)
        scale = 1 / (1 + sample @ gain)
        blas.dsyr(-scale, gain, a=inverse, overwrite_a=True)
        change = (-errors[step] * scale * gain).astype(np.float32)
        readout += change
        blas.sger(1.0, ones, change, a=weights, overwrite_a=True)
    span_s = time.process_time() - began
    if not errors[-PERIOD:].std() < LARGEST_ERROR * targets.std():
        sys.exit("NumPy's network did not learn")
    return span_s / len(targets)


def synaptile_step_s() -> float:
    target = {"harmonics": [0.7], "period_steps": PERIOD}
    netlist = synaptile.Netlist().add(
        "rls", size=SIZE, clock_hz=1, train_repeats=REPEATS, weight_range=1, target=[target]
    )
    chip = synaptile.Chip(netlist, ideal=True)
    began = time.process_time()
    chip.run(PERIOD * REPEATS)
    span_s = time.process_time() - began
    if not chip.results()["rls"].metrics["training_error"] < LARGEST_ERROR:
        sys.exit("Synaptile's network did not learn")
    return span_s / (PERIOD * REPEATS)


def main() -> None:
    step_s = in_turns({"NumPy": numpy_step_s, "Synaptile": synaptile_step_s}, turns=5)
    for name, seconds in step_s.items():
        state(f"{name}'s step", 1e6 * seconds, "µs")
    state("Synaptile's speed over NumPy's", step_s["NumPy"] / step_s["Synaptile"], at_least=2)


if __name__ == "__main__":
    main()
