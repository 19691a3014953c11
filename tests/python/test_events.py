"""Event files, against the check values of public recordings and against files built here."""

import os
import struct
from pathlib import Path

import evt3
import expelliarmus
import faery
import h5py
import libsonata
import numpy as np
import pytest
from conftest import EXAMPLES, cli, read_json, refusal, shared, write

import synaptile
from synaptile import InputError, SynaptileWarning, events

pytestmark = pytest.mark.filterwarnings("ignore::synaptile.SynaptileWarning")
DVS128 = b"#!AER-DAT2.0\r\n# AEChip: ch.unizh.ini.jaer.chip.retina.DVS128\r\n"
RAW = {"address_bytes": 4, "tick": "1us"}


def aedat(records, header=b""):
    Path("in.aedat").write_bytes(header + np.array(records, ">u4").tobytes())
    return "in.aedat"


def camera_facts(read):
    """The number of events and of ON events, the first and last times in µs, and the first pixels."""
    width, height, _ = read.shape
    first = read.channels[read.times_ns == read.times_ns[0]]
    pixels = set(zip((first % width).tolist(), (first // width % height).tolist(), strict=True))
    return (
        len(read),
        int((read.channels >= width * height).sum()),
        read.times_ns[0] // 1000,
        read.times_ns[-1] // 1000,
    ), pixels


def through_other_readers(path):
    if path.name.startswith("evt3"):
        read = evt3.decode_file(str(path))
        return events.from_tonic(
            np.rec.fromarrays([read.timestamp, read.x, read.y, read.polarity], names="t,x,y,p"),
            (1280, 720, 2),
        )
    if path.suffix == ".dat":
        return events.from_tonic(expelliarmus.Wizard(encoding="dat").read(str(path)), (120, 100, 2))
    return events.from_tonic(faery.events_stream_from_file(path).to_array(), (1280, 720, 2))


@pytest.mark.parametrize(
    ("file", "facts", "pixel"),
    [
        ("nmnist/train/5/00001.bin", (4681, 2328, 893, 305924), (18, 16)),
        ("nmnist/test/7/60001.bin", (3330, 1718, 5087, 307827), (7, 7)),
        ("nmnist/sample_nmnist.bin", (4325, 2145, 654, 311175), (7, 15)),
        ("events/IMU_translBoxes.aedat", (162771, 82944, 294976755, 297049406), (156, 36)),
        ("events/sample.aedat4", (111954, 55023, 1605537493718345, 1605537494308262), (154, 204)),
        ("events/evt2_sample.raw", (539481, 367855, 1317888, 1367888), (237, 121)),
        ("events/evt3_sample.raw", (219596, 115532, 11718656, 11727457), (874, 200)),
        ("events/sample_ncars.dat", (2009, 1350, 0, 99952), None),
    ],
)
def test_camera_recordings_give_their_check_values(file, facts, pixel):
    path = shared(f"data/{file}")
    found, pixels = camera_facts(
        events.read(path) if path.suffix in (".bin", ".aedat") else through_other_readers(path)
    )
    assert found == facts
    assert pixel is None or pixel in pixels


@pytest.mark.parametrize(("part", "files", "total"), [("train", 300, 1_232_121), ("test", 50, 183_168)])
def test_every_nmnist_file_is_read(part, files, total):
    sizes = [len(events.read(path)) for path in shared(f"data/nmnist/{part}").glob("*/*.bin")]
    assert (len(sizes), sum(sizes)) == (files, total)


@pytest.mark.parametrize(
    ("file", "width", "tick_ns", "facts"),
    [
        ("sound_mono_32ch_ONOFF_addr2b_ts02", 2, 200, (49864, 9, 573010, 48, 6296705, 1072597)),
        ("enun_stereo_64ch_ONOFF_addr4b_ts1", 4, 1000, (428635, 234, 0, 220, 13741184, 50690100)),
    ],
)
def test_cochlea_recordings_give_their_check_values(file, width, tick_ns, facts):
    read = events.read(shared(f"data/cochlea/{file}.aedat"), address_bytes=width, tick=f"{tick_ns}ns")
    size, first_address, first_tick, last_address, last_tick, total = facts
    assert (len(read), read.channels.sum(), read.times_ns[0], read.times_ns[-1]) == (
        size,
        total,
        first_tick * tick_ns,
        last_tick * tick_ns,
    )
    assert (
        first_address in read.channels[read.times_ns == read.times_ns[0]]
        and last_address in read.channels[read.times_ns == read.times_ns[-1]]
    )


def test_a_dynap_recording_gives_its_spikes():
    assert len(events.read(shared("data/dynap/se1_outTutorial.aedat"))) == 16142


@pytest.mark.parametrize(
    ("example", "file", "options", "count"),
    [
        ("davis-camera", "events/IMU_translBoxes.aedat", "--rebase --pool 6", 162771),
        (
            "cochlea",
            "cochlea/sound_mono_32ch_ONOFF_addr2b_ts02.aedat",
            "--address-bytes 2 --tick 0.2us",
            49864,
        ),
    ],
)
def test_recordings_drive_the_examples(example, file, options, count):
    cli(
        "run", EXAMPLES / f"{example}.txtpb", "--input", shared(f"data/{file}"), *options.split(), "-o", "out"
    )
    summary = read_json("out/summary.json")
    assert summary["input_events"] == count and summary["spikes"] > 100
    assert options.split()[0] in summary["settings"]["command"]


def test_a_dvs128_is_cropped_and_pooled_as_a_tonic_array_is():
    x, y, on, times = np.random.default_rng(1).integers(0, [128, 128, 2, 10**5], (500, 4)).T
    file = aedat(
        [*zip(y << 8 | x << 1 | 1 - on, 10**6 + np.sort(times), strict=True), (0x8000, 2 * 10**6)], DVS128
    )
    array = np.rec.fromarrays([on.astype(bool), 10**6 + np.sort(times), y, x], names="p,t,y,x")
    assert events.read(file) == events.from_tonic(array, (128, 128, 2))
    options = {"rebase": True, "crop": (10, 20, 50, 30), "pool": 4}
    with pytest.warns(SynaptileWarning) as said:
        read = events.read(file, **options)
    assert read == events.from_tonic(array, (128, 128, 2), **options)
    assert read.shape == (13, 8, 2) and read.times_ns[0] == 0
    assert f"{500 - len(read)} events lie outside" in str(
        said[0].message
    ) and "1 records are not events" in str(said[1].message)
    read.save("saved.csv")
    assert np.array_equal(events.read("saved.csv").channels, read.channels)


@pytest.mark.parametrize("bits", [31, 32])
def test_a_wrapping_clock_is_unwrapped(bits):
    times_us = 2**bits + np.array([-20, -5, 3, -4, 9])
    read = events.read(aedat([(n, time % 2**bits) for n, time in enumerate(times_us)]), **RAW)
    assert (read.times_ns.tolist(), read.channels.tolist()) == (sorted(times_us * 1000), [0, 1, 3, 2, 4])


def test_a_restarted_clock_is_reported_and_is_no_wrap():
    with pytest.warns(SynaptileWarning, match="from 9 s to 0 s at event 1"):
        read = events.read(aedat([(7, 9_000_000), (1, 0), (2, 1000)]), **RAW)
    assert (read.times_s.tolist(), read.channels.tolist()) == ([0, 0.001, 9], [1, 2, 7])


def test_a_headerless_file_may_start_with_a_hash():
    assert events.read(aedat([(0x23000A00, 5)]), **RAW).channels.tolist() == [0x23000A00]


def test_a_long_unsorted_csv_file_streams_in_order():
    times = (
        np.arange(1_300_000) * 1000
        + np.random.default_rng(1).integers(0, 5000, 1_300_000)
        + 1_600_000_000 * 10**9
    )
    Path("long.csv").write_text(
        "time_ns;channel\r\n" + "".join(f"{time};{time % 7}\r\n" for time in times.tolist()), newline=""
    )
    read = events.read("long.csv", rebase=True)
    assert np.array_equal(read.times_ns, np.sort(times) - times.min()) and np.array_equal(
        read.channels, np.sort(times) % 7
    )


def test_a_time_without_a_unit_needs_the_option():
    file = write("in.csv", "Time;Channel\n1,5;2\n")
    assert "--time-unit" in refusal("convert", file)
    assert cli("convert", file, "--time-unit", "ms").stdout == "time_s,channel\n0.001500000,2\n"


@pytest.mark.parametrize("ending", ["csv", "h5", "aedat"])
def test_each_written_format_reads_back(ending):
    source = write(
        "in.csv", "time_us,channel\n" + "".join(f"{n * 700_001},{n * 37 % 5000}\n" for n in range(9000))
    )
    cli("convert", source, "-o", f"out.{ending}")
    assert events.read(f"out.{ending}") == events.read(source)


def test_rounding_to_aedats_clock_is_said():
    assert (
        "1 times are rounded"
        in cli("convert", write("in.csv", "time_ns,channel\n1500,0\n2000,1\n"), "-o", "out.aedat").stderr
    )


def test_libsonata_pandas_and_neo_get_a_runs_spikes():
    netlist = write(
        "n.txtpb",
        'population { name: "-a" size: 300 soma { dc_pa: 200 } } '
        'population { name: "b" size: 2 soma { dc_pa: 300 } } population { name: "mute" }',
    )
    cli("run", netlist, "-o", "out", "--spikes", "direct.csv")
    cli("convert", "out", "-o", "out.h5")
    assert cli("convert", "out").stdout == Path("direct.csv").read_text()
    assert ",'-a," in Path("direct.csv").read_text()
    activity, reader = synaptile.Chip(netlist).run(1), libsonata.SpikeReader("out.h5")
    frame, trains = activity.to_pandas(), activity.to_neo().spiketrains
    for name, spikes in activity.items():
        assert reader[name].sorting == "by_time"
        assert reader[name].get() == list(zip(spikes.neurons, spikes.times_ns / 1e6, strict=True))
        assert frame[frame.population == name].neuron.tolist() == spikes.neurons.tolist()
        assert np.array_equal(events.read("out.h5", population=name).times_ns, spikes.times_ns)
    assert trains[301].annotations == {"population": "b", "neuron": 1} and len(trains) == 303
    assert (
        np.array_equal(trains[301].magnitude, activity["b"].times_s[activity["b"].neurons == 1])
        and len(trains[301]) > 10
    )
    assert "--population" in refusal("convert", "out.h5")


def test_an_old_sonata_file_is_read():
    with h5py.File("old.h5", "w") as file:
        file["spikes/gids"], file["spikes/timestamps"] = [3, 1], [2.5, 0.5]
        file["spikes"].attrs["sorting"] = "by_gid"
    assert "--time-unit" in refusal("convert", "old.h5")
    assert events.read("old.h5", time_unit="ms").times_ns.tolist() == [500_000, 2_500_000]


def packet(kind, size, count, data=b""):
    return (
        b"#!AER-DAT3.1\r\n#Source 1: DYNAPSE\r\n#!END-HEADER\r\n"
        + struct.pack("<HHIIIIII", kind, 1, size, 4, 1, count, count, count)
        + data
    )


def test_a_dynap_spike_has_its_place_and_its_clocks_turns():
    Path("in.aedat").write_bytes(
        packet(12, 8, 2, struct.pack("<IIII", 9 << 12 | 2 << 6 | 3 << 1 | 1, 5, 0, 6))
    )
    read = events.read("in.aedat")
    assert (read.channels.tolist(), read.times_ns.tolist()) == (
        [2 * 1024 + 3 * 256 + 9],
        [(2**31 + 5) * 1000],
    )


@pytest.mark.parametrize(
    ("name", "contents", "message"),
    [
        ("a.bin", bytes(7), "ends at byte 7, inside a record"),
        ("a.bin", bytes([40, 0, 0, 0, 0]), "pixel (40, 0)"),
        ("a.aedat", DVS128 + bytes(11), "inside a record"),
        ("a.aedat", bytes(12), "--address-bytes and --tick"),
        ("a.aedat", b"#!AER-DAT2.0\r\n" + bytes(8), "--sensor"),
        ("a.aedat", b"#!AER-DAT4.0\r\n", "AEDAT 4.0"),
        ("a.aedat", packet(12, 8, 2**32 - 1), "claims 4294967295 events"),
        ("a.aedat", packet(3, 2**32 - 1, 2**32 - 1), "claims"),
        ("a.aedat", packet(12, 8, 0)[:-3], "inside a record"),
        ("a.h5", b"\x89HDF\r\n\x1a\n" + bytes(20), "not a whole HDF5 file"),
        ("a.raw", b"% evt 3.0", "from_tonic"),
    ],
)
def test_damaged_files_are_refused_and_leave_nothing(name, contents, message):
    Path(name).write_bytes(contents)
    assert message in refusal("convert", name, "-o", "out.h5")
    assert os.listdir() == [name]


def test_a_sonata_file_that_claims_more_than_it_holds_is_refused():
    with h5py.File("huge.h5", "w") as file:
        for name, kind in (("timestamps", "f8"), ("node_ids", "u8")):
            file.create_dataset(f"spikes/a/{name}", (10**15,), kind, chunks=(1024,))
    assert "claims 1000000000000000 values" in refusal("convert", "huge.h5")


def test_tonic_arrays_are_read_by_name_and_checked():
    audio = np.array([(5, 1, 0.7)], [("x", "i2"), ("p", "i1"), ("t", "f2")])
    assert events.from_tonic(audio, (700, 1, 1)).times_ns.tolist() == [700]
    with pytest.raises(InputError, match="x: 5 is out of range"):
        events.from_tonic(audio, (5, 1, 1))
    with pytest.raises(InputError, match='"y"'):
        events.from_tonic(audio, (700, 2, 1))
    audio["t"] = np.nan
    with pytest.raises(InputError, match="nan"):
        events.from_tonic(audio, (700, 1, 1))
