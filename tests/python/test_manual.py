"""The manual's commands, snippets and links. A block marked `sh` needs more, and is not run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import PROGRAM, ROOT, write

import synaptile

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks_of(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_and_snippets_run(page):
    Path("netlists").symlink_to(ROOT / "netlists")
    package = Path(synaptile.__file__).parents[1]
    environment = {
        **os.environ,
        "PATH": f"{Path(PROGRAM).parent}:{os.environ['PATH']}",
        "PYTHONPATH": str(package),
        "MPLBACKEND": "agg",
    }
    for language, code in blocks_of(page):
        if saved := re.match(r"# (\S+\.txtpb)\n", code):
            write(saved[1], code)
        elif language == "python" or (language == "" and code.startswith("synaptile ")):
            command = [sys.executable, "-c", code] if language else ["bash", "-ec", code]
            done = subprocess.run(command, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ], f"{file}#{anchor}"
