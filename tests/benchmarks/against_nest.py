"""Linear somas beside NEST's precise-time iaf_psc_exp_ps: the same network, on one thread each."""

import csv
import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import in_turns, state, summary_of, synaptile, wall_time_s

os.environ["PYNEST_QUIET"] = "1"
import nest

# As in busy-chip.
EXCITATORY, NEURONS = 768, 1024
FAN_IN = {"AMPA": 48, "GABA": 16}
WEIGHT_PA = {"AMPA": 0.01, "GABA": 0.04}
TAU_MS, SYNAPSE_TAU_MS, REFRACTORY_MS, DELAY_MS = 20.0, 5.0, 2.0, 1.0
DURATION_S = 5

random = np.random.default_rng(1)
DRIFTS = random.uniform(0.05, 0.065, NEURONS).round(6)
SOURCES = {
    dendrite: np.concatenate([random.choice(pool, FAN_IN[dendrite], replace=False) for _ in range(NEURONS)])
    for dendrite, pool in (("AMPA", np.arange(EXCITATORY)), ("GABA", np.arange(EXCITATORY, NEURONS)))
}
TARGETS = {dendrite: np.repeat(np.arange(NEURONS), count) for dendrite, count in FAN_IN.items()}


def netlist_text() -> str:
    text = f"""population {{ name: "cells" size: {NEURONS}
        linear {{ tau_ms: {TAU_MS} synapse_tau_ms: {SYNAPSE_TAU_MS} refractory_ms: {REFRACTORY_MS}
                  threshold_pa: 1 drift_pa_per_ms: {DRIFTS.tolist()} }} }}"""
    for dendrite, weight_pa in WEIGHT_PA.items():
        text += f"""
            projection {{ source: "cells" target: "cells" dendrite: {dendrite}
                weight_pa: {weight_pa} delay_ms: {DELAY_MS}
                pairs {{ pre: {SOURCES[dendrite].tolist()} post: {TARGETS[dendrite].tolist()} }} }}"""
    return text


def run_nest(step_ms: float) -> tuple[float, np.ndarray, np.ndarray]:
    """The time of the simulation alone in seconds, and its spikes' neurons and times in seconds."""
    nest.ResetKernel()
    nest.set(verbosity=nest.VerbosityLevel.ERROR, resolution=step_ms, local_num_threads=1)
    soma = {"C_m": 1.0, "E_L": 0.0, "V_m": 0.0, "V_reset": 0.0, "V_th": 1.0, "t_ref": REFRACTORY_MS}
    times = {"tau_m": TAU_MS, "tau_syn_ex": SYNAPSE_TAU_MS, "tau_syn_in": SYNAPSE_TAU_MS}
    cells = nest.Create("iaf_psc_exp_ps", NEURONS, soma | times)
    cells.I_e = DRIFTS.tolist()
    for dendrite, sign in (("AMPA", 1), ("GABA", -1)):
        each = np.ones(len(SOURCES[dendrite]))
        weight = sign * float(np.float32(WEIGHT_PA[dendrite])) / SYNAPSE_TAU_MS
        synapses = {"synapse_model": "static_synapse", "weight": weight * each, "delay": DELAY_MS * each}
        nest.Connect(SOURCES[dendrite] + 1, TARGETS[dendrite] + 1, "one_to_one", synapses)
    recorder = nest.Create("spike_recorder")
    nest.Connect(cells, recorder)
    with nest.RunManager():
        seconds = wall_time_s(partial(nest.Run, 1e3 * DURATION_S))
    return seconds, np.array(recorder.events["senders"]) - 1, np.array(recorder.events["times"]) / 1e3


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        netlist, table = Path(folder, "linear.txtpb"), Path(folder, "spikes.csv")
        netlist.write_text(netlist_text())
        options = ("--ideal", "--duration", f"{DURATION_S}s")
        # NEST is exact at any step up to the delay, and quickest at the longest.
        seconds = in_turns(
            {
                "own": lambda: summary_of(netlist, *options)["wall_time_s"],
                "quickest": lambda: run_nest(DELAY_MS)[0],
                "default": lambda: run_nest(0.1)[0],
            },
            5,
        )
        synaptile("run", netlist, *options, "--spikes", table)
        own = [
            (int(row["neuron"]), float(row["time_s"]))
            for row in csv.DictReader(table.read_text().splitlines())
        ]

    _, neurons, times_s = run_nest(DELAY_MS)
    for who, key, spikes in (("Synaptile", "own", own), (f"NEST {nest.__version__}", "quickest", neurons)):
        rate_hz = len(spikes) / NEURONS / DURATION_S
        print(f"{who}: {1e3 * seconds[key] / DURATION_S:.1f} ms for each model second, at {rate_hz:.1f} Hz")
    state("  speed, against NEST's quickest step (1 ms)", seconds["quickest"] / seconds["own"], at_least=10)
    state("  against its default step (100 µs)", seconds["default"] / seconds["own"])
    # A recurrent network amplifies any difference, so only the start is compared.
    distances_s = [abs(times_s[neurons == neuron] - time_s).min() for neuron, time_s in own if time_s < 0.2]
    state(
        "  median distance between their spikes in the first 200 ms",
        1e9 * float(np.median(distances_s)),
        "ns",
    )


if __name__ == "__main__":
    main()
