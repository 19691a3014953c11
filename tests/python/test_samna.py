"""Samna's configuration, by its documented JSON layout. The real package does not install offline."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import EXAMPLES, read_json, shared

import synaptile
from synaptile import Chip, InputError, Netlist, samna

FIRST = EXAMPLES / "first.txtpb"
RELAY = Netlist().input("in", 3).population("out", 3).projection("in", "out", weight_pa=1500, one_to_one={})


@pytest.mark.parametrize("example", ["first", "probes", "synfire-chain"])
def test_a_program_comes_back_with_the_same_spikes(example):
    program = synaptile.compile(EXAMPLES / f"{example}.txtpb")
    names = json.loads(json.dumps(samna.save(program, "config.json")))
    before, after = Chip(program).run(0.5), Chip(samna.load("config.json", names=names)).run(0.5)
    assert before == after and before.traces == after.traces and sum(map(len, before.values())) > 0


def test_the_layout_is_samnas():
    samna.save(RELAY, "config.json")
    (chip,) = read_json("config.json")["value0"]["chips"]
    core, own = chip["cores"]["value0"], Chip(RELAY)
    neuron, expected = core["neurons"]["value1"], own.neurons(("out", 1))[0]
    assert [
        len(part)
        for part in (
            chip["cores"],
            core["neurons"],
            neuron["synapses"],
            neuron["destinations"],
            core["parameters"],
        )
    ] == [4, 256, 64, 4, 52]
    assert (
        neuron["synapses"]["value0"]["dendrite"],
        neuron["synapses"]["value0"]["tag"],
        neuron["synapses"]["value1"]["dendrite"],
    ) == (1024, expected.cam[0].tag, 0)
    assert not neuron["latchSoifKill"] and core["neurons"]["value3"]["latchSoifKill"]
    (leak,) = own.biases("out", "SOIF_LEAK_N")
    assert {
        "key": "SOIF_LEAK_N",
        "value": {"type": 78, "coarseValue": leak.coarse, "fineValue": leak.fine},
    } in core["parameters"]
    genuine = read_json(shared("data/dynap/samna_event.json"))["value0"]["event"]
    assert (
        neuron["destinations"]["value0"].keys() == genuine.keys()
        and neuron["destinations"]["value0"]["core"].keys() == genuine["core"].keys()
    )


def test_a_configuration_without_names_runs_by_tags_or_by_a_channel_map():
    tag = samna.save(RELAY, "config.json")["input_route"][2]["tag"]
    expected = Chip(RELAY).run(0.05, send={"in": (0.001, 2)})["out"]
    assert Chip(samna.load("config.json")).run(0.05, send={"tags": (0.001, tag)})["chip0_core0"] == expected
    channels = {0: [SimpleNamespace(core=[True, False, False, False], x_hop=0, y_hop=0, tag=tag)]}
    assert (
        Chip(samna.load("config.json", input_channel_map=channels)).run(0.05, send={"in": (0.001, 0)})[
            "chip0_core0"
        ]
        == expected
    )
    assert np.unique(expected.neurons).tolist() == [2]


def test_an_object_is_patched_and_keeps_its_other_fields():
    samna.save(RELAY, "dump.json")
    dump = read_json("dump.json")
    dump["value0"]["chips"][0]["dvsIf"] = {"copy": 7}
    dump["value0"]["chips"][0]["cores"]["value0"]["parameters"][0]["value"]["_address"] = 99
    configuration = SimpleNamespace(text=json.dumps(dump))
    configuration.to_json, configuration.from_json = (
        lambda: configuration.text,
        lambda text: setattr(configuration, "text", text),
    )
    names = samna.apply(FIRST, configuration)
    assert '"dvsIf": {"copy": 7}' in configuration.text and '"_address": 99' in configuration.text
    assert Chip(samna.load(configuration, names=names)).run(0.2) == Chip(FIRST).run(0.2)


def test_bad_configurations_and_programs_are_refused():
    samna.save(RELAY, "config.json")
    text = Path("config.json").read_text()
    for damaged, message in [
        (text[:100_000], "not whole JSON"),
        ("{}", "no chips"),
        (text.replace('"dendrite": 1024', '"dendrite": 3', 1), "chip 0 core 0, at neuron 0"),
        (text.replace('"tag": 0', '"tag": 4096', 1), "4096"),
    ]:
        Path("bad.json").write_text(damaged)
        with pytest.raises(InputError, match=message):
            samna.load("bad.json")
    with pytest.raises(InputError, match="only DYNAP-SE2"):
        samna.save(EXAMPLES / "hcsm.txtpb", "tiles.json")
