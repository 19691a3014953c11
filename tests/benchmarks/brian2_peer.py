"""Builds a netlist as a Brian2 C++ standalone program.

Brian2 gets its fastest ordinary set-up: one neuron group, constants in place of per-neuron parameters, one
delay for each pathway, no mismatch, and its default flags (-O3 -ffast-math -march=native).
"""

import shutil
import subprocess
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import brian2
import numpy as np
from google.protobuf import descriptor_pb2, message_factory, text_format

EQUATIONS = """
dm/dt = drive * m / (tau * (m + gain)) * int(m > 0.5 or drive > 0) : 1 (unless refractory)
drive = gain / leak * (clip(dc + ampa - gaba, 0, inf) - leak) - m : 1
dampa/dt = -ampa / tau_ampa : 1
dgaba/dt = -gaba / tau_gaba : 1
"""


def read_netlist(path: Path, build: Path, scratch: Path) -> Any:
    descriptors = scratch / "schemas.pb"
    command = [
        "protoc",
        "--include_imports",
        f"--descriptor_set_out={descriptors}",
        "synaptile/netlists/schema/netlist.proto",
    ]
    subprocess.run(command, cwd=build / "include" / "netlists", check=True)
    files = descriptor_pb2.FileDescriptorSet.FromString(descriptors.read_bytes()).file
    classes = message_factory.GetMessages(files)
    netlist = classes["synaptile.schema.Netlist"]
    return text_format.Parse(path.read_text(), netlist())


class Brian2Peer:
    """Takes netlists of equal neurons, with AMPA and GABA projections of the kinds `fan_in` and `pairs`."""

    def __init__(
        self,
        netlist: Any,
        duration_s: float,
        step_us: float,
        folder: Path,
        events: Sequence[tuple[int, float]] = (),
    ) -> None:
        """`events` are the channels and times in seconds of the netlist's one input."""
        brian2.device.reinit()
        shutil.rmtree(folder, ignore_errors=True)
        brian2.set_device("cpp_standalone", build_on_run=False)
        brian2.defaultclock.dt = step_us * brian2.us
        cells = self._neurons(netlist)
        self._monitor = brian2.SpikeMonitor(cells)
        self._neuron_seconds = len(cells) * duration_s
        feeds = [self._feed(netlist.input[0].size, events, step_us)] if netlist.input else []
        network = brian2.Network(cells, self._monitor, *feeds, *self._synapses(netlist, cells, feeds))
        network.run(duration_s * brian2.second, namespace={})
        brian2.device.build(directory=str(folder), run=False)

    def run(self) -> tuple[float, float]:
        """The time of the simulation loop alone in seconds, and the mean rate in Hz."""
        brian2.device.run(with_output=False)
        return float(brian2.device._last_run_time), int(self._monitor.num_spikes) / self._neuron_seconds

    def spikes(self) -> list[tuple[int, float]]:
        return list(zip(self._monitor.i[:].tolist(), self._monitor.t_[:].tolist(), strict=True))

    @staticmethod
    def _feed(size: int, events: Sequence[tuple[int, float]], step_us: float) -> Any:
        # A channel fires at most once in a step, so a second event waits for the next.
        taken: set[tuple[int, int]] = set()
        for channel, time_s in events:
            step = int(time_s * 1e6 / step_us)
            while (channel, step) in taken:
                step += 1
            taken.add((channel, step))
        channels, steps = np.array(sorted(taken)).T
        return brian2.SpikeGeneratorGroup(size, channels, steps * step_us * brian2.us)

    @staticmethod
    def _neurons(netlist: Any) -> Any:
        first = netlist.population[0]
        soma = first.soma
        if any((p.soma, p.ampa, p.gaba) != (soma, first.ampa, first.gaba) for p in netlist.population):
            raise ValueError("the peer takes only equal populations")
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
    def _synapses(netlist: Any, cells: Any, feeds: list[Any]) -> list[Any]:
        members, first = {}, 0
        for population in netlist.population:
            members[population.name] = np.arange(first, first + population.size)
            first += population.size
        random = np.random.default_rng(1)
        pathways: dict[tuple[bool, str, float, float], list[tuple[int, int]]] = defaultdict(list)
        for projection in netlist.projection:
            dendrite = {0: "ampa", 2: "gaba"}[projection.dendrite]
            is_input = projection.source not in members
            pairs = pathways[is_input, dendrite, projection.weight_pa, projection.delay_ms]
            if is_input:
                pairs += zip(
                    projection.pairs.pre, members[projection.target][list(projection.pairs.post)], strict=True
                )
                continue
            for post in members[projection.target]:
                sources = random.choice(members[projection.source], projection.fan_in.count, replace=False)
                pairs += [(source, post) for source in sources]
        groups = []
        for (is_input, dendrite, weight_pa, delay_ms), pairs in pathways.items():
            group = brian2.Synapses(
                feeds[0] if is_input else cells,
                cells,
                on_pre=f"{dendrite}_post += {weight_pa}",
                delay=delay_ms * brian2.ms,
            )
            pre, post = np.array(sorted(pairs)).T
            group.connect(i=pre, j=post)
            groups.append(group)
        return groups
