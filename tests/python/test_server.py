"""`synaptile serve`, with good and bad clients on loopback."""

import signal
import socket
import time

import pytest
from conftest import EXAMPLES, refusal, write

import synaptile
from synaptile import _wire

FIRST = EXAMPLES / "first.txtpb"


def frame(payload):
    return len(payload).to_bytes(4, "big") + payload


def hello(version=1):
    return frame(_wire.Request(hello={"version": version}).SerializeToString())


def raw_client(server):
    host, port = server.address.split(":")
    return socket.create_connection((host, int(port)), 20)


def response(client):
    length = int.from_bytes(client.recv(4, socket.MSG_WAITALL), "big")
    return _wire.Response.FromString(client.recv(length, socket.MSG_WAITALL))


def test_each_client_has_its_own_chip(serve):
    server = serve("--chip-seed", "5")
    assert server.address.startswith("127.0.0.1:")
    with synaptile.connect(server.address) as one, synaptile.connect(server.address) as other:
        one.set_latches("cells", soif_kill=True)
        assert len(one.run(0.3)["cells"]) == 0
        assert other.run(0.2) == synaptile.Chip(FIRST, chip_seed=5).run(0.2)


def test_clients_that_vanish_stall_or_babble_affect_no_other(serve):
    server = serve()
    long_run = frame(_wire.Request(run={"until_ns": 10**15}).SerializeToString())
    with synaptile.connect(server.address) as chip, raw_client(server) as stalled, raw_client(server) as deaf:
        stalled.sendall(hello() + b"\0\0\1\0half")
        deaf.sendall(hello() + long_run * 3)
        with raw_client(server) as vanishing:
            vanishing.sendall(hello() + long_run)
        with raw_client(server) as babbling:
            babbling.sendall(hello() + frame(b"\xff" * 50) + frame(b"") + b"\xff\xff\xff\xff")
            errors = [response(babbling).error.cause for _ in range(4)]
            assert (
                errors[0] == ""
                and "not hold a request" in errors[1]
                and "empty" in errors[2]
                and "longer than" in errors[3]
            )
            assert babbling.recv(1) == b""
        assert chip.run(0.2) == synaptile.Chip(FIRST).run(0.2)


@pytest.mark.parametrize(
    ("opening", "code"),
    [
        (hello(2), "protocol-version"),
        (frame(b"\x22\0"), "bad-request"),
        (b"GET / HTTP/1.1\r\n\r\n", "bad-request"),
    ],
)
def test_a_wrong_opening_is_explained(serve, opening, code):
    with raw_client(serve()) as client:
        client.sendall(opening)
        assert response(client).error.code == code
        assert client.recv(1) == b""


def test_a_token_is_checked(serve):
    server = serve("--token-file", write("token", "sesame\n"))
    for wrong in (None, "sesam", "sesamesesame"):
        with pytest.raises(synaptile.InputError, match="bad-token"):
            synaptile.connect(server.address, token=wrong)
    with synaptile.connect(server.address, token="sesame") as chip:
        assert list(chip.populations) == ["cells"]


def test_an_open_address_needs_a_token_and_a_busy_port_is_named(serve):
    assert "[token-needed]" in refusal("serve", FIRST, "--address", "0.0.0.0", "--port", 0)
    address = serve().address
    assert f"{address}: cannot listen here" in refusal("serve", FIRST, "--port", address.split(":")[1])


def test_a_client_cannot_read_the_servers_files(serve):
    write("edges.csv", "pre,post\n0,0\n")
    netlist = synaptile.Netlist().population("a", 1).projection("a", "a", edge_list={"file": "edges.csv"})
    assert synaptile.Chip(netlist).compile_report["synapses"] == 1
    with synaptile.connect(serve().address) as chip, pytest.raises(synaptile.InputError, match="file"):
        chip.load(netlist)


def test_the_limits_on_clients_and_idle_time_hold(serve):
    server = serve("--max-clients", "1", "--idle-timeout", "1s")
    with raw_client(server) as idle:
        idle.sendall(hello())
        assert response(idle).description.name == "first"
        with pytest.raises(synaptile.InputError, match="server-full"):
            synaptile.connect(server.address)
        assert response(idle).error.code == "timeout"
    synaptile.connect(server.address).close()


def test_a_stalled_server_times_out_and_a_dead_one_is_reported(serve):
    server = serve()
    stalled, orphaned = synaptile.connect(server.address, timeout_s=1), synaptile.connect(server.address)
    server.send_signal(signal.SIGSTOP)
    time.sleep(0.1)
    with pytest.raises(TimeoutError, match="no answer within 1 s"):
        stalled.run(0.01)
    server.kill()
    with pytest.raises(ConnectionError, match=server.address):
        orphaned.run(0.01)


def test_ctrl_c_stops_a_server_with_clients(serve):
    server = serve()
    with synaptile.connect(server.address):
        server.send_signal(signal.SIGINT)
        assert server.wait(20) == 0


def test_a_paced_chip_follows_the_wall_clock_and_counts_late_events(serve):
    with synaptile.connect(serve("--pace", "1").address) as chip:
        began = time.monotonic()
        stretches = [chip.run(0.05)]
        assert time.monotonic() - began >= 0.05
        time.sleep(0.1)
        stretches.append(chip.run(0))
        assert 0.15 <= chip.time_s <= time.monotonic() - began
        assert synaptile.Activity.join(stretches) == synaptile.Chip(FIRST).run(chip.time_s)
        chip.send("noise", [0.01, 1000], 0)
        assert chip.counters()["late_events"] == 1


def test_a_pace_that_cannot_be_kept_is_an_overrun(serve):
    with synaptile.connect(serve("--pace", "1e6").address) as chip:
        chip.run(1)
        assert chip.counters()["overruns"] >= 1
