"""The installed C++ library."""

import subprocess

from conftest import ROOT


def test_a_cmake_project_builds_against_the_installed_library(tmp_path):
    for command in (
        ["cmake", "--install", ROOT / "build", "--prefix", "prefix"],
        [
            "cmake",
            "-S",
            ROOT / "tests/package",
            "-B",
            "app",
            "-G",
            "Ninja",
            f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}",
        ],
        ["cmake", "--build", "app"],
    ):
        subprocess.run(command, check=True)
    assert subprocess.check_output(["app/app"], text=True).startswith("cells[2] at ")
