"""Builds a netlist as a Brian2 C++ standalone program.

Brian2 gets its fastest ordinary set-up: one neuron group, constants in place of per-neuron parameters, one
delay for each pathway, no mismatch, and its default flags (-O3 -ffast-math -march=native).
"""

import importlib
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import brian2
import numpy as np
from google.protobuf import text_format

EQUATIONS = """
dm/dt = drive * m / (tau * (m + gain)) * int(m > 0.5 or drive > 0) : 1 (unless refractory)
drive = gain / leak * (clip(dc + ampa - gaba, 0, inf) - leak) - m : 1
dampa/dt = -ampa / tau_ampa : 1
dgaba/dt = -gaba / tau_gaba : 1
"""


def read_netlist(path: Path, build: Path, scratch: Path) -> Any:
    headers = build / "include" / "netlists"
    schemas = [str(p.relative_to(headers)) for p in (headers / "synaptile/netlists/schema").glob("*.proto")]
    subprocess.run(["protoc", f"--python_out={scratch}", *schemas], cwd=headers, check=True)
    sys.path.insert(0, str(scratch))
    schema = importlib.import_module("synaptile.netlists.schema.netlist_pb2")
    return text_format.Parse(path.read_text(), schema.Netlist())


class Brian2Peer:
    """Takes netlists of equal neurons with AMPA and GABA `fan_in` projections, and no input."""

    def __init__(self, netlist: Any, duration_s: float, step_us: float, folder: Path) -> None:
        brian2.set_device("cpp_standalone", build_on_run=False)
        brian2.defaultclock.dt = step_us * brian2.us
        cells = self._neurons(netlist)
        self._monitor = brian2.SpikeMonitor(cells)
        self._neuron_seconds = len(cells) * duration_s
        network = brian2.Network(cells, self._monitor, *self._synapses(netlist, cells))
        network.run(duration_s * brian2.second, namespace={})
        brian2.device.build(directory=str(folder), run=False)

    def run(self) -> tuple[float, float]:
        """The time of the simulation loop alone in seconds, and the mean rate in Hz."""
        brian2.device.run(with_output=False)
        return float(brian2.device._last_run_time), int(self._monitor.num_spikes) / self._neuron_seconds

    @staticmethod
    def _neurons(netlist: Any) -> Any:
        first = netlist.population[0]
        soma = first.soma
        if netlist.input or any(
            (p.soma, p.ampa, p.gaba) != (soma, first.ampa, first.gaba) for p in netlist.population
        ):
            raise ValueError("the peer takes only equal populations without input")
        constants = {
            "leak": soma.leak_pa,
            "gain": soma.gain_pa,
            "dc": soma.dc_pa,
            "tau": 7.7 * 25 / (0.705 * soma.leak_pa) * brian2.ms,
            "tau_ampa": first.ampa.tau_ms * brian2.ms,
            "tau_gaba": first.gaba.tau_ms * brian2.ms,
        }
        cells = brian2.NeuronGroup(
            sum(p.size for p in netlist.population),
            EQUATIONS,
            threshold=f"m >= {soma.threshold_pa}",
            reset="m = 0.5",
            refractory=soma.refractory_ms * brian2.ms,
            method="euler",
            namespace=constants,
        )
        cells.m = 0.5
        return cells

    @staticmethod
    def _synapses(netlist: Any, cells: Any) -> list[Any]:
        members, first = {}, 0
        for population in netlist.population:
            members[population.name] = np.arange(first, first + population.size)
            first += population.size
        random = np.random.default_rng(1)
        pathways = defaultdict(list)
        for projection in netlist.projection:
            dendrite = {0: "ampa", 2: "gaba"}[projection.dendrite]
            for post in members[projection.target]:
                sources = random.choice(members[projection.source], projection.fan_in.count, replace=False)
                pathways[dendrite, projection.weight_pa, projection.delay_ms] += [(s, post) for s in sources]
        groups = []
        for (dendrite, weight_pa, delay_ms), pairs in pathways.items():
            group = brian2.Synapses(
                cells, cells, on_pre=f"{dendrite}_post += {weight_pa}", delay=delay_ms * brian2.ms
            )
            pre, post = np.array(sorted(pairs)).T
            group.connect(i=pre, j=post)
            groups.append(group)
        return groups
