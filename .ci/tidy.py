"""Runs clang-tidy on C++ files, many at a time: most of its time goes into the headers that they share.

usage: tidy.py CLANG_TIDY FILE...
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

MOST_FILES = 16
# The name that a line at namespace scope defines, roughly.
DEFINITION = re.compile(
    r"^(?:const \w+ )?[\w\[][^(={\n]*?(?<![:\w])(\w+)(?: final)?(?: : [^{\n]*)? ?[({=;]", re.MULTILINE
)
NOT_NAMES = {"namespace", "synaptile", "final"}


@dataclass
class Batch:
    flags: list[str]
    names: set[str] = field(default_factory=set)
    files: list[Path] = field(default_factory=list)


def flags_by_file() -> dict[Path, list[str]]:
    """Without GCC's precompiled headers, which Clang cannot read."""
    unwanted = r"^\S+| -include \S*cmake_pch.hxx| -fpch-preprocess| -o \S+ -c \S+$"
    entries = json.loads(Path("build/compile_commands.json").read_text())
    return {Path(one["file"]).resolve(): shlex.split(re.sub(unwanted, "", one["command"])) for one in entries}


def batches_of(files: list[Path]) -> list[Batch]:
    """Files go together if they have the same flags and define different names."""
    flags, batches = flags_by_file(), list[Batch]()
    for file in files:
        text = file.read_text()
        names = set(DEFINITION.findall(text)) - NOT_NAMES
        # Highway includes such a file again for each instruction set.
        own_flags = [*flags[file], f"-DALONE_{len(batches)}"] if "foreach_target.h" in text else flags[file]
        fitting = (
            one
            for one in batches
            if one.flags == own_flags and len(one.files) < MOST_FILES and not one.names & names
        )
        if (batch := next(fitting, None)) is None:
            batches.append(batch := Batch(own_flags))
        batch.names |= names
        batch.files.append(file)
    return sorted(batches, key=lambda one: -len(one.files))


def findings(files: list[Path], flags: list[str]) -> str:
    with tempfile.NamedTemporaryFile("w", suffix=".cpp", dir="build") as joined:
        joined.writelines(f'#include "{file}"  // NOLINT(bugprone-suspicious-include)\n' for file in files)
        joined.flush()
        source = joined.name if len(files) > 1 else files[0]
        done = subprocess.run(
            [sys.argv[1], "--quiet", "--config-file=.clang-tidy", source, "--", *flags, "-w"],
            capture_output=True,
            text=True,
        )
    if "clang-diagnostic-error" in done.stdout and len(files) > 1:  # their names clash after all
        return findings(files[::2], flags) + findings(files[1::2], flags)
    return (
        done.stdout + done.stderr + f"clang-tidy exited with {done.returncode}\n" if done.returncode else ""
    )


def main() -> int:
    batches = batches_of([Path(name).resolve() for name in sys.argv[2:]])
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = "".join(pool.map(lambda batch: findings(batch.files, batch.flags), batches))
    print(found, end="")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
