"""busy-chip beside Rockpool's DynapSim under JAX, at the same size, fan-in and rate, on one core each.

DynapSim's equations differ from the chip's, so spike times cannot be compared. Its DC sets its rate.
"""

import logging
import math
import os
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from harness import WORKLOADS, in_turns, state, summary_of, wall_time_s

os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
logging.disable(logging.WARNING)
warnings.simplefilter("ignore")
import jax  # noqa: E402
from rockpool.devices.dynapse import DynapSim  # noqa: E402

EXCITATORY, NEURONS = 768, 1024
STEP_S = 1e-4
WEIGHT = 0.01  # of its weight current, Iscale


def weights() -> np.ndarray:
    random = np.random.default_rng(1)
    matrix = np.zeros((NEURONS, NEURONS), np.float32)
    for target in range(NEURONS):
        matrix[random.choice(EXCITATORY, 48, replace=False), target] = WEIGHT
        matrix[EXCITATORY + random.choice(NEURONS - EXCITATORY, 16, replace=False), target] = -1.5 * WEIGHT
    return matrix


def one_second(dc_a: float) -> Callable[[], jax.Array]:
    network = DynapSim(NEURONS, Idc=dc_a, w_rec=weights(), has_rec=True, dt=STEP_S)
    silence = jax.numpy.zeros((1, round(1 / STEP_S), NEURONS), np.float32)
    # Compiling the network in as a constant makes it 50 times as fast as passing it. Only the spikes leave.
    spikes_of = jax.jit(lambda events: network(events)[0])
    return lambda: spikes_of(silence).block_until_ready()


def rate_hz(run: Callable[[], jax.Array]) -> float:
    return float(run().sum()) / NEURONS


def dc_for(wanted_hz: float) -> float:
    low_a, high_a = 1e-10, 1e-9
    for _ in range(14):
        dc_a = math.sqrt(low_a * high_a)
        found_hz = rate_hz(one_second(dc_a))
        if abs(found_hz / wanted_hz - 1) < 0.05:
            break
        low_a, high_a = (dc_a, high_a) if found_hz < wanted_hz else (low_a, dc_a)
    return dc_a


def main() -> None:
    own = partial(summary_of, WORKLOADS / "busy-chip.txtpb", "--duration", "5s")
    own_hz = own()["spikes"] / NEURONS / 5
    peer = one_second(dc_for(own_hz))
    peer_hz = rate_hz(peer)
    seconds = in_turns({"own": lambda: own()["wall_time_s"] / 5, "peer": partial(wall_time_s, peer)}, 5)
    print(
        f"For each model second: {1e3 * seconds['own']:.1f} ms at {own_hz:.1f} Hz; "
        f"DynapSim at 100 µs: {1e3 * seconds['peer']:.0f} ms at {peer_hz:.1f} Hz"
    )
    state("  difference in rate", 100 * abs(own_hz / peer_hz - 1), "%", at_most=15)
    state("  speed", seconds["peer"] / seconds["own"], at_least=30)


if __name__ == "__main__":
    main()
