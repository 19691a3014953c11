"""`synaptile run`, as a user types it."""

import os
import re
import resource
import shlex
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import EXAMPLES, FIXTURES, PROGRAM, cli, read_json, refusal, shared, write

FIRST = EXAMPLES / "first.txtpb"
RELAY = """input { name: "in" size: 4 } population { name: "out" size: 4 }
projection { source: "in" target: "out" weight_pa: 3000 one_to_one {} }"""


def spikes(*words):
    return cli("run", *words, "--spikes", "-").stdout


def test_the_same_seeds_give_the_same_bytes():
    for folder in "ab":
        cli("run", FIRST, "--chip-seed", 4, "--seed", 9, "-o", folder)
    for file in Path("a").iterdir():
        assert file.name == "summary.json" or file.read_bytes() == Path("b", file.name).read_bytes()


def test_each_seed_matters_unless_there_is_nothing_for_it_to_pick():
    assert len({spikes(FIRST), spikes(FIRST, "--chip-seed", 2), spikes(FIRST, "--seed", 2)}) == 3
    assert spikes(FIRST, "--mismatch", "none") == spikes(FIRST, "--mismatch", "none", "--chip-seed", 2)


def test_a_program_runs_as_its_netlist_does():
    cli("compile", FIRST, "-o", "first.synprog")
    assert spikes("first.synprog") == spikes(FIRST)


def test_the_outputs_agree_and_the_summary_repeats_the_run():
    cli("run", FIRST, "--mismatch", "0.1,weight=0.3", "--seed", 5, "-o", "out", "--spikes", "spikes.csv")
    summary, table, text = (
        read_json("out/summary.json"),
        np.load("out/spikes.npy"),
        Path("spikes.csv").read_text(),
    )
    assert summary["spikes"] == len(table) > 100
    assert summary["input_events"] == len(np.load("out/inputs.npy"))
    assert summary["dropped_events"] == len(np.load("out/drops.npy")) > 0
    assert text.splitlines() == ["time_s,population,neuron", *(f"{t / 1e9:.9f},cells,{n}" for t, n in table)]
    assert np.all(np.diff(table["time_ns"]) >= 0)
    assert spikes(*shlex.split(summary["settings"]["command"])[2:]) == text


def test_a_run_lasts_until_its_input_has_played_out():
    cli(
        "run",
        write("relay.txtpb", RELAY),
        "--input",
        write("in.csv", "channel,time_ms\n2,1500\n"),
        "-o",
        "out",
    )
    assert read_json("out/summary.json")["model_time_s"] == 1.55
    assert set(np.load("out/spikes.npy")["neuron"]) == {2}


def test_input_past_the_end_is_reported():
    done = cli(
        "run",
        write("relay.txtpb", RELAY),
        "--input",
        write("in.csv", "time_s,channel\n0,0\n1,0\n"),
        "--duration",
        "1s",
    )
    assert "1 input events lie after the run's end" in done.stderr


def test_the_camera_example_shows_three_saccades():
    cli(
        "run",
        EXAMPLES / "camera-pooling.txtpb",
        "--input",
        shared("data/nmnist/train/5/00001.bin"),
        "-o",
        "out",
    )
    assert read_json("out/summary.json")["input_events"] == 4681
    counts = np.histogram(np.load("out/spikes.npy")["time_ns"] / 1e6, np.arange(-12.5, 320, 25))[0]
    assert counts[[2, 6, 10]].min() > 4 * counts[[0, 4, 8, 12]].max()


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ("time_s,channel\n0.1,1\n0.2,4\n", 'in.csv:3: .*input "in" has no channel 4; use 0 to 3'),
        ("time_s,channel\n-1,1\n", "in.csv:2: .*the time -1 is out of range"),
        ("time_s,channel\nnan,1\n", "in.csv:2: .*nan"),
        ("time_s,channel\n# a remark\n#DIV/0!,1\n", 'in.csv:3: .*"#DIV/0!" is not a finite number'),
        ("time_s,channel\n#####\n#####,1\n", 'in.csv:3: .*"#####" is not a finite number'),
        ("time,channel\n1,1\n", "in.csv:1: no column gives the time with its unit"),
    ],
)
def test_bad_events_are_refused_and_leave_nothing(events, message):
    assert re.search(
        message,
        refusal(
            "run",
            write("relay.txtpb", RELAY),
            "--input",
            write("in.csv", events),
            "-o",
            "out",
            "--spikes",
            "s.csv",
        ),
    )
    assert sorted(os.listdir()) == ["in.csv", "relay.txtpb"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--duraton", "1s"], '"--duration"'),
        (["--duration", "2"], "--duration"),
        (["--step", "0"], "step"),
        (["--mismatch", "none,treshold=0.1"], '"threshold"'),
        (["--input", "nose=x.csv"], '"noise"'),
        (["--input", "absent.csv"], "[missing-file]"),
        (["--spikes", "absent/s.csv"], "[unwritable-file]"),
        (["--snapshot", "absent/s"], "[unwritable-file]"),
        (["--snapshot-every", "1s"], "--snapshot FILE"),
        (["--chip-seed", "-1"], "--chip-seed"),
    ],
)
def test_bad_options_are_refused_and_leave_nothing(words, message):
    assert message in refusal("run", FIRST, "-o", "out", *words)
    assert os.listdir() == []


def test_results_are_replaced_only_when_asked():
    cli("run", FIRST, "-o", "out")
    before = Path("out/spikes.npy").read_bytes()
    assert "[result-exists]" in refusal("run", FIRST, "-o", "out", "--seed", 2)
    assert Path("out/spikes.npy").read_bytes() == before
    cli("run", FIRST, "-o", "out", "--seed", 2, "--force")
    assert Path("out/spikes.npy").read_bytes() != before


@pytest.mark.parametrize("machine", [[], ["--ideal"]])
@pytest.mark.parametrize("cut", ["300ms", "300.377ms"])
def test_a_resumed_run_writes_each_spike_once(machine, cut):
    lines = "".join(f"{7.3 * n},{n % 128}\n" for n in range(130))
    given = ["--input", write("in.csv", "time_ms,channel\n" + lines)]
    first = spikes(
        FIRST, *machine, *given, "--duration", cut, "--snapshot", "saved", "--snapshot-every", "70ms"
    )
    rest = spikes("saved", *given).partition("\n")[2]
    assert first + rest == spikes(FIRST, *machine, *given)


def assert_readable_and_incomplete(folder):
    index, table = read_json(f"{folder}/recording.json"), np.load(f"{folder}/spikes.npy")
    assert not index["complete"]
    span_ns = min(index["end_ns"], 200_000_000)
    cli("run", FIRST, "--duration", f"{span_ns}ns", "-o", "whole")
    assert np.array_equal(table[table["time_ns"] < span_ns], np.load("whole/spikes.npy"))
    assert Path(cli("view", folder).stdout.strip()).exists()
    return index


@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_run_leaves_a_readable_recording(how, status):
    with subprocess.Popen([PROGRAM, "run", FIRST, "--duration", "100h", "-o", "out", "-q"]) as run:
        while run.poll() is None and not (
            Path("out/recording.json").exists() and read_json("out/recording.json")["end_ns"]
        ):
            time.sleep(0.05)
        run.send_signal(how)
    assert run.returncode == status
    assert assert_readable_and_incomplete("out")["end_ns"] > 0


def limit_files():
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))


def test_unfinished_spikes_are_kept_and_not_replaced_unasked():
    cli("run", FIRST, "--duration", "1h", "--spikes", "s.csv", status=2, preexec_fn=limit_files)
    kept = Path("s.csv.partial").read_text()
    assert kept.startswith(spikes(FIRST, "--duration", "1s"))
    assert "s.csv.partial: a result is already there" in refusal("run", FIRST, "--spikes", "s.csv")
    assert Path("s.csv.partial").read_text() == kept
    cli("run", FIRST, "--spikes", "s.csv", "--force")
    assert [path.name for path in Path().iterdir()] == ["s.csv"]


def test_a_full_disk_leaves_a_readable_recording():
    assert (
        "[unwritable-file]"
        in cli("run", FIRST, "--duration", "1h", "-o", "out", status=2, preexec_fn=limit_files).stderr
    )
    assert assert_readable_and_incomplete("out")["end_ns"] > 0


def test_a_runaway_neuron_is_named():
    netlist = write(
        "fast.txtpb",
        'population { name: "a" soma { dc_pa: 1e9 gain_pa: 1e6 threshold_pa: 1 refractory_ms: 0 } }',
    )
    assert "neuron a[0]: it fires at more than 10 MHz" in refusal("run", netlist, "--ideal")


def test_a_circuit_runs_until_it_rests_and_says_what_it_recalled():
    assert "north east south west spring" in cli("run", EXAMPLES / "hcsm.txtpb", "-o", "out").stdout
    assert read_json("out/summary.json")["circuits"]["hcsm"]["recall"] == 1
    assert len(np.load("out/tile_changes.npy")) > 16


def test_a_stored_recording_opens():
    cli("view", FIXTURES / "recording-v1", "-o", "page.html")
    assert '"total":' in Path("page.html").read_text()
