"""Builds a netlist in code. The keywords are the schema's fields, and a message is a dict."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from . import _core
from ._values import FilePath


def plain(value: object) -> Any:
    """For json.dumps."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"a netlist cannot hold a {type(value).__name__}")


class Netlist:
    """Each method adds one part and returns the netlist. It is checked when it is loaded or compiled."""

    def __init__(self, name: str = "netlist", **fields: Any) -> None:
        self.fields: dict[str, Any] = {"name": name, **fields}

    def add(self, kind: str, /, **fields: Any) -> "Netlist":
        """Any repeated part of the schema, such as "probe", "tile" or "link"."""
        self.fields.setdefault(kind, []).append(fields)
        return self

    def input(self, name: str, size: int, **fields: Any) -> "Netlist":
        return self.add("input", name=name, size=size, **fields)

    def population(self, name: str, size: int, **fields: Any) -> "Netlist":
        return self.add("population", name=name, size=size, **fields)

    def projection(self, source: str, target: str, **fields: Any) -> "Netlist":
        return self.add("projection", source=source, target=target, **fields)

    def json(self) -> str:
        # A line for each part, so that a message's line number says which is meant.
        def lines(value: Any) -> str:
            if not isinstance(value, list):
                return json.dumps(value, default=plain)
            return "[\n" + ",\n".join(json.dumps(part, default=plain) for part in value) + "]"

        return (
            "{"
            + ",\n".join(f"{json.dumps(key)}: {lines(value)}" for key, value in self.fields.items())
            + "}\n"
        )

    def text(self) -> str:
        """As a .txtpb file holds it."""
        return _core.netlist_text(self.json().encode(), "netlist.json")

    def save(self, path: FilePath) -> None:
        """As JSON if the name ends in .json, and else as text."""
        contents = self.json() if Path(path).suffix.lower() == ".json" else self.text()
        _core.write_file(os.fspath(path), contents.encode())
