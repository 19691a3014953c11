import gzip
from pathlib import Path

import numpy as np
import pytest
from conftest import EXAMPLES, cli, read_json, refusal, shared

import synaptile
from synaptile.examples import chialvo_bak


@pytest.mark.parametrize("paper", ["hcsm", "chialvo-bak"])
def test_a_quick_reproduction_passes_and_writes_its_results(paper):
    printed = cli("reproduce", paper, "--quick", "--seed", 5, "-o", "out").stdout
    findings = read_json("out/summary.json")["findings"]
    passed = sum(finding["passed"] is True for finding in findings)
    assert passed > 15
    assert printed.endswith(
        f"{passed} checks passed, 0 failed\nreport: {Path('out/report.html').resolve()}\n"
    )
    assert "not reproduced" in printed
    assert findings[0]["experiment"] in Path("out/report.html").read_text()
    assert "--force" in refusal("reproduce", paper, "-o", "out")


def test_noise_in_place_of_letters_fails_the_checks():
    random = np.random.default_rng(1)
    for part, count in (("train", 15000), ("test", 260)):
        images = random.integers(0, 60, count * 16, dtype=np.uint8)
        labels = (np.arange(count) % 26 + 1).astype(np.uint8)
        head = np.array([2051, count, 4, 4], ">u4").tobytes()
        Path(f"emnist-letters-{part}-images-idx3-ubyte.gz").write_bytes(
            gzip.compress(head + images.tobytes())
        )
        head = np.array([2049, count], ">u4").tobytes()
        Path(f"emnist-letters-{part}-labels-idx1-ubyte").write_bytes(head + labels.tobytes())
    printed = cli("reproduce", "htm", "--quick", "--data", ".", status=1).stdout
    assert "FAIL" in next(line for line in printed.splitlines() if "1024 columns: letters" in line)


def test_bad_requests_name_their_cause():
    assert "chialvo-bak" in refusal("reproduce", "chialvo_bak")
    assert "emnist-letters-train" in refusal("reproduce", "htm")
    assert "no such folder" in refusal("reproduce", "rls", "--data", "absent")
    assert "01_01.amc" in refusal("reproduce", "rls", "--data", ".")


def test_run_prints_what_was_recalled():
    done = cli("run", EXAMPLES / "hcsm.txtpb")
    assert "recalled: north east south west spring" in done.stdout


def test_the_jump_is_replayed_on_ideal_devices():
    target = {"file": str(shared("data/mocap/01_01.amc")), "last_frame": 1100}
    netlist = synaptile.Netlist().add(
        "rls",
        size=600,
        target=[target],
        restart=True,
        scaling="COMMON",
        scaled_rms=0.6,
        alpha=30,
        train_repeats=8,
        test_repeats=1,
    )
    netlist.save("jump.json")
    cli("run", "jump.json", "--ideal", "-o", "out")
    assert read_json("out/summary.json")["circuits"]["rls"]["error"] < 0.15


def test_a_host_over_tcp_prunes_the_same_devices_as_the_learning_block(serve):
    on_tile = synaptile.Chip(EXAMPLES / "chialvo-bak.txtpb")
    on_tile.run_to_rest()
    with synaptile.connect(serve().address) as bench:
        bench.load(chialvo_bak.layers())
        assert 0 < chialvo_bak.train(bench) < 250
        for tile in (chialvo_bak.HIDDEN, chialvo_bak.OUTPUT):
            assert np.array_equal(bench.conductances_siemens(tile), on_tile.conductances_siemens(tile))
        assert (bench.conductances_siemens(chialvo_bak.HIDDEN) < 50e-6).any()
