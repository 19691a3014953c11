"""Programs as DYNAP-SE2 configurations in Samna's JSON, and back. This needs the extra `synaptile[samna]`."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import IO, Any

import ijson

from . import _core, _values, _wire
from ._values import FilePath
from ._wire import Message
from .compiler import Program, compile
from .errors import InputError
from .netlist import Netlist

Json = dict[str, Any]

CORES, NEURONS, CAM_ENTRIES, SRAM_ENTRIES = 4, 256, 64, 4
# In the order of their bits in a program.
LATCHES = (
    "SoDc",
    "SoAdaptation",
    "SoifKill",
    "SoifType",
    "DenmNmda",
    "DeConductance",
    "DeamAlpha",
    "DenmAlpha",
    "HoEnable",
    "HoActive",
    "HoSoDe",
    "CohoCaMem",
    "DeamAmpa",
    "DeMux",
)
DENDRITES = (1024, 256, 512, 128)  # AMPA, NMDA, GABA, shunt
CAM_FLAGS = {"preciseDelay": 2, "mismatchedDelay": 4, "stp": 8}
NAMES_VERSION = 1


def _fixed(items: Iterable[Any]) -> Json:
    return {f"value{at}": item for at, item in enumerate(items)}


def _items(fixed: Json) -> list[Any]:
    return [fixed[f"value{at}"] for at in range(len(fixed))]


def _bits(number: int) -> Json:
    return _fixed(bool(number >> bit & 1) for bit in range(4))


def _number(bits: Iterable[Any]) -> int:
    return sum(bool(bit) << at for at, bit in enumerate(bits))


def _padded(items: Sequence[Any], size: int, blank: Any) -> list[Any]:
    return [*items, *[blank] * (size - len(items))]


def _refusal(file: str, cause: str, remedy: str) -> InputError:
    return InputError(f"{file}: {cause}; {remedy} [bad-file]", "bad-file", file)


def _neuron_json(neuron: Message) -> Json:
    def synapse(word: int) -> Json:
        flags = {name: bool(word & bit) for name, bit in CAM_FLAGS.items()}
        return {
            "dendrite": DENDRITES[word >> 8 & 3] if word & 1 else 0,
            "weight": _bits(word >> 4),
            "tag": word >> 10,
            **flags,
        }

    sram = _padded(neuron.sram, SRAM_ENTRIES, _wire.StoredProgram.SramEntry())
    return {
        "synapses": _fixed(map(synapse, _padded(neuron.cam, CAM_ENTRIES, 0))),
        "destinations": _fixed(
            {"core": _bits(one.core_mask), "xHop": one.x_hop, "yHop": one.y_hop, "tag": one.tag}
            for one in sram
        ),
        **{f"latch{name}": bool(neuron.latches >> bit & 1) for bit, name in enumerate(LATCHES)},
    }


def _core_json(core: Message, template: Json) -> Json:
    codes = {name: (0, 0) for name in _core.bias_names()} | {
        code.name: (code.coarse, code.fine) for code in core.bias
    }
    parameters = {entry["key"]: entry["value"] for entry in template.get("parameters", [])}
    for name, (coarse, fine) in codes.items():
        parameters[name] = {
            "type": ord(name[-1]),
            **parameters.get(name, {}),
            "coarseValue": coarse,
            "fineValue": fine,
        }
    neurons = _padded(core.neuron, NEURONS, _wire.StoredProgram.Neuron())
    old = template.get("neurons", {})
    return {
        **template,
        "neurons": _fixed(
            {**old.get(f"value{at}", {}), **_neuron_json(neuron)} for at, neuron in enumerate(neurons)
        ),
        "parameters": [{"key": name, "value": value} for name, value in parameters.items()],
    }


def _stored(program: Program | Netlist | FilePath) -> Message:
    contents = (
        program.contents
        if isinstance(program, Program)
        else b""
        if isinstance(program, Netlist)
        else _values.file(program)["contents"]
    )
    if not isinstance(program, Program) and not contents.startswith(b"\x89SYNPROG"):
        contents = compile(program).contents
    stored = _wire.StoredProgram.FromString(_core.program_message(contents, "the program"))
    machine = stored.machine
    sizes = (
        machine.cores_per_chip,
        machine.neuron_columns,
        machine.neuron_rows,
        machine.cam_entries,
        machine.sram_entries,
        machine.tag_bits,
        machine.max_hops,
    )
    if stored.tiles or sizes != (CORES, 16, 16, CAM_ENTRIES, SRAM_ENTRIES, 11, 7):
        raise InputError(
            "the program has tiles, or is for another machine; only DYNAP-SE2 has a Samna form [conflict]",
            "conflict",
        )
    return stored


def _chips(file: IO[bytes], name: str) -> Iterator[Json]:
    try:
        yield from ijson.items(file, "value0.chips.item")
    except ijson.JSONError as error:
        raise _refusal(
            name, f"this is not whole JSON: {str(error).splitlines()[0]}", "check that the file is whole"
        ) from None


def _write(stored: Message, templates: Iterator[Json], out: IO[bytes]) -> None:
    cores = {(core.chip, core.core): core for core in stored.core}
    out.write(b'{"value0": {"chips": [')
    for chip in range(stored.machine.chip_columns * stored.machine.chip_rows):
        template = next(templates, {})
        own = (
            _core_json(
                cores.get((chip, core), _wire.StoredProgram.Core()),
                template.get("cores", {}).get(f"value{core}", {}),
            )
            for core in range(CORES)
        )
        out.write(b", " * (chip > 0) + json.dumps({**template, "cores": _fixed(own)}, default=float).encode())
    for template in templates:
        out.write(b", " + json.dumps(template, default=float).encode())
    out.write(b"]}}")


def _names(stored: Message) -> Json:
    from google.protobuf import json_format  # type: ignore[import-untyped, unused-ignore]

    bare = _wire.StoredProgram.FromString(stored.SerializeToString())
    for core in bare.core:
        core.ClearField("bias")
        for neuron in core.neuron:
            for field in ("latches", "cam", "sram"):
                neuron.ClearField(field)
    return {"version": NAMES_VERSION, **json_format.MessageToDict(bare, preserving_proto_field_name=True)}


def save(program: Program | Netlist | FilePath, path: FilePath, *, template: FilePath | None = None) -> Json:
    """Writes the configuration. With a `template`, a dump from the board, every other field is kept from it.

    Returns what Samna has no place for: the names of the neurons, and the tags that each input channel needs.
    """
    stored, partial = _stored(program), Path(f"{os.fspath(path)}.partial")
    try:
        with _open(template) if template else BytesIO(b"{}") as dump, partial.open("wb") as out:
            _write(stored, _chips(dump, str(template)), out)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return _names(stored)


def apply(program: Program | Netlist | FilePath, configuration: Any) -> Json:
    """Puts the program into a Dynapse2Configuration, through its JSON. Returns as `save` does."""
    stored, out = _stored(program), BytesIO()
    _write(stored, _chips(BytesIO(configuration.to_json().encode()), "the configuration"), out)
    configuration.from_json(out.getvalue().decode())
    return _names(stored)


def _open(path: FilePath) -> IO[bytes]:
    if not os.path.isfile(path):
        _values.file(path)  # says why
    return open(path, "rb")


def _read_neuron(given: Json, neuron: Message) -> None:
    neuron.latches = _number(given[f"latch{name}"] for name in LATCHES)
    for synapse in _items(given["synapses"]):
        flags = sum(bit for name, bit in CAM_FLAGS.items() if synapse[name])
        used = synapse["dendrite"] != 0
        neuron.cam.append(
            synapse["tag"] << 10
            | DENDRITES.index(synapse["dendrite"]) << 8
            | _number(_items(synapse["weight"])) << 4
            | flags
            | 1
            if used
            else 0
        )
    while neuron.cam and not neuron.cam[-1]:
        neuron.cam.pop()
    for one in _items(given["destinations"]):
        mask = _number(_items(one["core"]))
        if mask or one["xHop"] or one["yHop"]:
            neuron.sram.add(tag=one["tag"], core_mask=mask, x_hop=one["xHop"], y_hop=one["yHop"])


def _read_cores(file: IO[bytes], name: str, stored: Message) -> int:
    """Leaves out neurons that can do nothing, from the end of each core. Returns the number of chips."""
    known, chips = set(_core.bias_names()), 0
    for chips, chip in enumerate(_chips(file, name), 1):
        for number in range(CORES):
            core = _wire.StoredProgram.Core(chip=chips - 1, core=number)
            try:
                given = chip["cores"][f"value{number}"]
                for entry in given["parameters"]:
                    if entry["key"] in known:
                        core.bias.add(
                            name=entry["key"],
                            coarse=entry["value"]["coarseValue"],
                            fine=entry["value"]["fineValue"],
                        )
                for neuron in _items(given["neurons"]):
                    _read_neuron(neuron, core.neuron.add())
            except (KeyError, TypeError, ValueError) as error:
                raise _refusal(
                    name,
                    f"chip {chips - 1} core {number}, at neuron {max(len(core.neuron) - 1, 0)}: {error!r}",
                    "give a DYNAP-SE2 configuration",
                ) from None
            while core.neuron and not core.neuron[-1].cam and not core.neuron[-1].sram:
                del core.neuron[-1]
            if core.neuron or any(code.coarse or code.fine for code in core.bias):
                stored.core.append(core)
    if chips == 0:
        raise _refusal(name, "it has no chips", "give a DYNAP-SE2 configuration")
    return chips


def _restore_names(stored: Message, names: Json) -> None:
    from google.protobuf import json_format  # type: ignore[import-untyped, unused-ignore]

    if names.get("version") != NAMES_VERSION:
        raise InputError(
            f"the names have version {names.get('version')}; "
            f"this Synaptile reads {NAMES_VERSION} [newer-format]",
            "newer-format",
        )
    named = json_format.ParseDict(
        {key: value for key, value in names.items() if key != "version"}, _wire.StoredProgram()
    )
    ids = {(core.chip, core.core): core.neuron for core in named.core}
    for core in stored.core:
        for at, neuron in enumerate(ids.get((core.chip, core.core), ())):
            own = core.neuron[at] if at < len(core.neuron) else core.neuron.add()
            own.MergeFrom(neuron)
    named.ClearField("core")
    stored.MergeFrom(named)


def _invent_names(stored: Message, chips: int, channels: Mapping[int, Sequence[Any]] | None) -> None:
    stored.machine.chip_columns, stored.machine.chip_rows = chips, 1
    first = 0
    for core in (core for core in stored.core if core.neuron):
        stored.population.add(name=f"chip{core.chip}_core{core.core}", size=len(core.neuron))
        for at, neuron in enumerate(core.neuron):
            neuron.id = first + at
        first += len(core.neuron)
    if channels is None:
        stored.input.add(name="tags", size=2048 * chips)
        for channel in range(2048 * chips):
            stored.input_route.add(channel=channel, chip=channel // 2048, core_mask=15, tag=channel % 2048)
        return
    stored.input.add(name="in", size=max(channels) + 1)
    for channel in sorted(channels):
        for one in channels[channel]:
            stored.input_route.add(channel=channel, chip=one.x_hop, core_mask=_number(one.core), tag=one.tag)


def load(
    source: Any, *, names: Json | None = None, input_channel_map: Mapping[int, Sequence[Any]] | None = None
) -> Program:
    """From a file of Samna's JSON, which is read a chip at a time, or from a Dynapse2Configuration.

    Without the `names` that `save` returned, each core is a population, "chip0_core0", and the chips lie in a
    row. The input is then "in", by Rockpool's `input_channel_map`, or else "tags", whose channel 2048 c + t
    sends tag t to every core of chip c.
    """
    is_object = hasattr(source, "to_json")
    name, stored = "the configuration" if is_object else os.fspath(source), _wire.StoredProgram()
    with BytesIO(source.to_json().encode()) if is_object else _open(source) as file:
        chips = _read_cores(file, name, stored)
    if names is None:
        stored.name = Path(name).stem
        _invent_names(stored, chips, input_channel_map)
    else:
        _restore_names(stored, names)
    return Program(_core.checked_program(stored.SerializeToString(), name), {})
