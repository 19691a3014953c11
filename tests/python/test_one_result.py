"""However a run is sliced, carried or interrupted, its result is the same."""

import numpy as np
import pytest
from conftest import EXAMPLES

import synaptile
from synaptile import Activity, CamEntry, Chip, Netlist

END_NS = 200_000_000


def random_netlist(random):
    """A noisy recurrent network in a loop with a tile."""
    size = int(random.integers(20, 300))
    return (
        Netlist(machine={"noise_pa": 5}, wiring_seed=random.integers(1, 99), compiler={"tolerance": 1})
        .input("noise", 32, poisson_hz=40)
        .input("host", 8)
        .input("verdict", 4)
        .population("cells", size, soma={"dc_pa": random.uniform(0, 150)}, adaptation={})
        .population("few", 4)
        .projection("noise", "cells", weight_pa=120, delay_ms=1, fan_in={"count": 12})
        .projection("host", "cells", weight_pa=120, delay_ms=1, fan_in={"count": 2})
        .projection(
            "cells",
            "cells",
            dendrite="GABA",
            weight_pa=30,
            delay_ms=random.uniform(0.5, 4),
            fan_in={"count": 10},
        )
        .projection("cells", "few", weight_pa=400, delay_ms=1, fan_in={"count": 10})
        .projection("verdict", "cells", weight_pa=120, delay_ms=1, fan_in={"count": 1})
        .add("probe", population="cells", signals=["SOMA", "GABA"], interval_ms=0.3)
        .add(
            "tile",
            name="judge",
            size=4,
            clock_hz=random.choice([200, 1000, 3125]),
            weights=[{"values": random.uniform(0.2, 0.8, 16)}],
        )
        .add("link", source="few", target="judge", gain=0.25)
        .add("link", source="judge", target="verdict")
    )


def script(random, ideal):
    """What the host does, by time."""
    times_s, channels = random.uniform(0, 0.2, 200), random.integers(0, 8, 200)
    added = (
        Netlist()
        .input("late", 2)
        .population("new", 2)
        .projection("late", "new", weight_pa=3000, one_to_one={})
    )
    actions = [
        lambda chip: chip.send_tile("judge", [0.5, 0, 0, 0.1]),
        lambda chip: chip.pulse("judge", 1, 2, 3.0, 0.004),
    ]
    if not ideal:
        actions += [
            lambda chip: chip.set_bias("cells", "SOIF_LEAK_N", current_pa=14),
            lambda chip: chip.set_latches(("cells", [1, 5]), soif_kill=True),
            lambda chip: chip.set_cam(("cells", 0), {0: None, 40: CamEntry(3)}),
            lambda chip: (chip.add(added), chip.send("late", chip.time_s + 0.002, 1)),
        ]
    timed = zip(random.integers(1, END_NS - 20_000_000, len(actions)).tolist(), actions, strict=True)
    return {0: lambda chip: chip.send("host", times_s, channels), **dict(timed)}


def play(chip, actions, cuts_ns=(), between=lambda chip: chip):
    stretches = []
    for time_ns in sorted({*actions, *cuts_ns, END_NS}):
        stretches.append(chip.run_until(time_ns / 1e9))
        actions.get(time_ns, lambda chip: None)(chip)
        chip = between(chip)
    activity = Activity.join(stretches)
    state = chip.conductances_siemens("judge").tobytes(), chip.outputs("judge").tobytes(), chip.counters()
    return dict(activity), activity.inputs, activity.traces, activity.drops, activity.tiles, state


@pytest.mark.filterwarnings("ignore::synaptile.SynaptileWarning")
@pytest.mark.parametrize("seed", range(8))
def test_slices_the_network_and_snapshots_change_nothing(seed, serve):
    random = np.random.default_rng(seed)
    options = {"ideal": True} if seed % 4 == 3 else {"chip_seed": seed}
    netlist, actions = random_netlist(random), script(random, "ideal" in options)
    cuts_ns = random.integers(1, END_NS, 1000).tolist()
    whole = play(Chip(netlist, **options), actions)
    assert len(whole[0]["cells"]) > 20 and len(whole[1]["verdict"]) > 5
    assert "ideal" in options or set(whole[0]["new"].neurons) == {1}

    assert play(Chip(netlist, **options), actions, cuts_ns) == whole
    assert play(Chip(netlist, **options), actions, cuts_ns[:20], lambda chip: Chip(chip.snapshot())) == whole
    with synaptile.connect(serve().address) as remote:
        remote.load(netlist, **options)
        assert play(remote, actions, cuts_ns) == whole


SMALL_RLS = b"rls { size: 20 train_repeats: 3 target { harmonics: 0.4 period_steps: 100 } }"


@pytest.mark.parametrize("source", [EXAMPLES / "hcsm.txtpb", SMALL_RLS, EXAMPLES / "chialvo-bak.txtpb"])
def test_circuits_survive_slices_and_snapshots(source):
    whole = Chip(source)
    whole.run_to_rest()
    chip = Chip(source)
    for fraction in sorted(np.random.default_rng(1).random(12) ** 4):
        chip.run_until(fraction * whole.time_s)
        chip = Chip(chip.snapshot())
    chip.run_to_rest()
    assert (chip.time_ns, repr(chip.results()), chip.counters()) == (
        whole.time_ns,
        repr(whole.results()),
        whole.counters(),
    )
    assert all(np.array_equal(chip.weights(tile), whole.weights(tile)) for tile in chip.tiles)
