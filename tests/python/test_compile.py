"""synaptile compile, as a user types it."""

import json
import subprocess
from collections import Counter
from pathlib import Path

from conftest import EXAMPLES, PROGRAM, cli, refusal, shared, write

FIRST = EXAMPLES / "first.txtpb"


def spikes_of(*words):
    return cli("run", *words, "-q", "--spikes", "-").stdout.splitlines()[1:]


def test_a_saved_program_runs_as_its_netlist_does():
    assert json.loads(cli("compile", FIRST, "-o", "first.synprog", "--json").stdout)["synapses"] == 64 * 48
    assert len(spikes_of(FIRST)) > 1000
    assert spikes_of("first.synprog") == spikes_of(FIRST)
    assert (
        subprocess.check_output([PROGRAM, "compile", FIRST, "-o", "-"]) == Path("first.synprog").read_bytes()
    )
    assert "compiled already" in refusal("compile", "first.synprog")


def test_a_file_is_replaced_only_on_request_and_by_a_program_that_fits():
    kept = Path(write("kept", "precious"))
    write("wide.txtpb", 'input { size: 65 } population {} projection { source: "in" target: "cells" }')
    assert "--force" in refusal("compile", FIRST, "-o", kept)
    assert "wide.txtpb:1: neuron cells[0]: it needs 65" in refusal(
        "compile", "wide.txtpb", "-o", kept, "--force"
    )
    assert kept.read_text() == "precious"
    cli("compile", FIRST, "-o", kept, "--force")
    assert kept.read_bytes().startswith(b"\x89SYNPROG")


def test_the_pooling_example_shows_three_saccades():
    rows = spikes_of(EXAMPLES / "camera-pooling.txtpb", "--input", shared("data/nmnist/train/5/00001.bin"))
    by_20_ms = Counter(int(float(row.split(",")[0]) / 0.02) for row in rows)
    # A saccade takes 100 ms, and is fastest in its middle.
    assert min(by_20_ms[2], by_20_ms[7], by_20_ms[12]) > 100 + 4 * max(by_20_ms[5], by_20_ms[10])
