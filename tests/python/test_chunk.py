"""synaptile chunk, and the nhcm message in a netlist."""

import json
from pathlib import Path

import pytest
from conftest import EXAMPLES, cli, read_json, refusal, write

TWO = 'nhcm { symbol: ["A", "B"]\n'
AB = 'chunk { left: "A" right: "B" } '
KNOWN = TWO + AB + "}\n"


@pytest.mark.parametrize("machine", [["--ideal"], []])
def test_the_circuit_runs_as_any_netlist_and_its_neurons_may_be_named(machine):
    reader = 'population { name: "reader" } projection { source: "AB" target: "reader" weight_pa: 3000 }'
    write("net.txtpb", KNOWN + reader)

    def spikes(first, second):
        write("events.csv", f"time_ms,channel\n10,{first}\n20,{second}\n")
        return cli("run", "net.txtpb", "-q", "--spikes", "-", "--input", "events.csv", *machine).stdout

    assert ",reader,0" in spikes(0, 1)
    assert ",AB,0" not in spikes(1, 0)


def nested(depth):
    return "".join(f'chunk {{ left: "A" right: "{"A" * level}B" }} ' for level in range(depth))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("\nnhcm {}", "missing-field"),
        ('\nnhcm { symbol: ["A", "A"] }', "duplicate-name"),
        ('\nnhcm { symbol: "" }', "bad-name"),
        (TWO + 'chunk { left: "A" right: "C" } }', "unknown-name"),
        (TWO + 'chunk { left: "A" } }', "missing-field"),
        (TWO + AB + AB + "}", "conflict"),
        (TWO + nested(2) + "chain_length: 2 }", "too-large"),
        (TWO + nested(5) + "nesting: 4 }", "too-large"),
        (TWO + nested(13) + "}", "too-large"),
        (TWO + "step_ms: 1 }", "out-of-range"),
        ("machine { cores_per_chip: 2 }\n" + KNOWN, "machine-full"),
        ('population { name: "A" }\n' + KNOWN, "duplicate-name"),
    ],
)
def test_a_wrong_circuit_is_refused_at_its_line(text, code):
    message = refusal("compile", write("net.txtpb", text))
    assert "net.txtpb:2: " in message and message.endswith(f"[{code}]")


@pytest.mark.parametrize("step_ms", [2, 4, 10, 50, 250, 500])
def test_the_chip_meets_every_derived_value(step_ms):
    report = cli("compile", write("net.txtpb", TWO + nested(4) + f"step_ms: {step_ms} }}"), "--json").stdout
    assert json.loads(report)["warnings"] == []


def test_the_examples():
    learned = json.loads(cli("chunk", EXAMPLES / "frere-jacques.txt", "--json").stdout)
    assert learned["bits_per_symbol"] < learned["bits_per_symbol_without_chunks"] / 2
    assert learned["chip"]["agreement_with_queue"] == 1
    parsed = cli(
        "chunk", write("text.txt", "B A A B A B B"), "--netlist", EXAMPLES / "nhcm.txtpb", "--chunks", 0
    )
    assert "[BAAB][AB][B]" in parsed.stdout


def test_what_the_chip_learned_can_be_used_again():
    # None of these characters may stand in a population's name.
    task = ("chunk", write("text.txt", '="="\\,="="="\\,="="="="'), "--split", "characters")
    assert "100.0 % of the chunks" in cli(*task, "--chunks", 2, "-o", "out").stdout
    assert "%3D%22 (chain)" in Path("out/circuit.txtpb").read_text()
    assert read_json("out/summary.json")["input_events"] == 22
    assert '[="' in Path("out/parse.txt").read_text()
    cli(*task, "--chunks", 0, "--netlist", "out/learned.txtpb", "--chip-seed", 2, "-o", "again")
    assert Path("again/parse.txt").read_text() == Path("out/parse.txt").read_text()
    assert "--force" in refusal(*task, "-o", "out")


def test_a_full_chip_says_so_and_keeps_its_chunks():
    write("small.txtpb", 'nhcm { symbol: ["A", "B", "C"] } machine { neuron_rows: 1 }')
    done = cli("chunk", write("text.txt", "A B C " * 50), "--netlist", "small.txtpb", "--json")
    assert "the chip is full" in done.stderr
    assert len(json.loads(done.stdout)["chunks"]) == 4


@pytest.mark.parametrize("learner", ["rational", "deterministic", "sampling"])
def test_a_software_learner_beats_none_on_a_generated_sequence(learner):
    task = ("chunk", "made.txt", "--generate", 5000, "--json", "--force", "--learner")
    learned = json.loads(cli(*task, learner).stdout)
    unlearned = json.loads(cli(*task, "sampling", "--repeats", 100).stdout)
    assert (
        learned["bits_per_symbol"] < unlearned["bits_per_symbol"] == learned["bits_per_symbol_without_chunks"]
    )
    assert learned["kl_bits"] < unlearned["kl_bits"]
    assert len(Path("made.txt").read_text()) == 5001


@pytest.mark.parametrize(
    ("arguments", "part"),
    [
        ("absent.txt", "[missing-file]"),
        ("text.txt --learner rationel", '"rational"'),
        ("text.txt --blank D", "--blank"),
        ("text.txt --learner rational --mismatch none", "uses no chip"),
        ("text.txt --learner sampling --no-selection", "uses no chip"),
        ("new.txt --generate 10 --split words", "--split"),
        ("text.txt --sample-rate 2", "--sample-rate"),
        ("text.txt --generate 10", "--force"),
        ("text.txt --netlist known.txtpb", 'no symbol "C"'),
        ("text.txt --netlist more.txtpb", "population would have no effect"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(arguments, part):
    write("text.txt", "A B C")
    write("known.txtpb", KNOWN)
    write("more.txtpb", KNOWN + "population {}")
    assert part in refusal("chunk", "-o", "out", *arguments.split())
    assert not Path("out").exists()
    assert Path("text.txt").read_text() == "A B C"


def test_a_quick_reproduction_passes():
    printed = cli("reproduce", "nhcm", "--quick", "-o", "out").stdout
    assert printed.endswith(f" 0 failed\nreport: {Path('out/report.html').resolve()}\n")
    assert sum(finding["passed"] is True for finding in read_json("out/summary.json")["findings"]) == 13
