"""`run --ideal` against the cases in tests/reference, which an adaptive solver integrated to 1e-11."""

import csv
import re
from collections import defaultdict

import numpy as np
import pytest
from conftest import ROOT, cli, read_json, refusal

CASES = ROOT / "tests/reference"


def trains_us(text):
    trains = defaultdict(list)
    for row in csv.DictReader(text.splitlines()):
        trains[row["population"], row["neuron"]].append(float(row["time_s"]) * 1e6)
    return trains


def errors_us(case, *options):
    """From each expected spike to the same neuron's nearest."""
    stimulus = CASES / f"{case}.input.csv"
    options += ("--input", stimulus) if stimulus.exists() else ()
    got = trains_us(
        cli("run", CASES / f"{case}.txtpb", "--ideal", "--duration", "1s", "--spikes", "-", *options).stdout
    )
    expected = trains_us((CASES / f"{case}.expected.csv").read_text())
    assert sum(map(len, got.values())) == pytest.approx(sum(map(len, expected.values())), rel=0.01)
    return np.concatenate(
        [abs(np.subtract.outer(times, got[key])).min(axis=1) for key, times in expected.items()]
    )


@pytest.mark.parametrize("case", ["chain", "dc", "noisy", "shunt-adaptation", "stiff"])
def test_the_default_step_meets_the_reference(case):
    errors = errors_us(case)
    assert np.median(errors) <= 10
    assert np.percentile(errors, 95) <= 100


def test_every_instruction_set_meets_the_reference(monkeypatch):
    monkeypatch.setenv("SYNAPTILE_INSTRUCTION_SET", "abacus")
    names = re.search(r"choose from (.+) \[", refusal("run", CASES / "dc.txtpb"))[1].split(", ")
    for name in names:
        monkeypatch.setenv("SYNAPTILE_INSTRUCTION_SET", name)
        for case in ("chain", "dc", "noisy", "shunt-adaptation", "stiff"):
            errors = errors_us(case, "-o", "out", "--force")
            assert read_json("out/summary.json")["settings"]["instruction_set"] == name
            assert np.median(errors) <= 10, (name, case)
            assert np.percentile(errors, 95) <= 100, (name, case)


def test_the_error_falls_with_the_step():
    medians = [np.median(errors_us("noisy", "--step", step)) for step in ("500us", "250us", "100us")]
    assert medians[0] > 2 * medians[1] > 4 * medians[2]
