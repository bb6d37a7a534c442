"""A step that cannot write fails as ``run`` does, and keeps its earlier result."""

import errno
import os
from pathlib import Path

import pytest

from tests.floorplan.support import (
    assemble,
    floorplan,
    place_and_assemble,
    ring_netlist,
    step,
    write_partition,
)


def place(folder, *options, status=0):
    output = ["--floorplan", folder / "floorplan", "--block", 1, "-o", folder / "place/block1.json"]
    return step(folder, "place", "--placer", "coloquinte", *output, *options, status=status)


STEPS = {
    "floorplan": (floorplan, ["--utilisation", 0.4]),
    "place": (place, ["--effort", 1, "--density", 0.8]),
    "chip": (assemble, ["--regions"]),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chip")
    write_partition(folder, ring_netlist(clusters=3, size=20, macros=()), k=3)
    floorplan(folder)
    place_and_assemble(folder)
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.iterdir() if path.suffix != ".log"}


@pytest.mark.parametrize("name", STEPS)
def test_a_disk_that_fills_at_the_last_file_leaves_the_earlier_result(folder, monkeypatch, name):
    (run, options), before = STEPS[name], contents(folder / name)
    write, written = Path.write_bytes, []

    def filling(path, content):
        if ".json" in path.name:
            write(path, content[:5])
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        written.append(path)
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", filling)
    assert ".json: cannot be written: No space left on device" in run(folder, *options, status=2)
    assert written and contents(folder / name) == before


@pytest.mark.parametrize("name", STEPS)
def test_a_read_only_folder_is_named(folder, monkeypatch, name):
    (run, options), before, usual = STEPS[name], contents(folder / name), Path.open

    def refusing(path, mode="r", *arguments, **keywords):
        if path.parent == folder / name and "r" not in mode:
            raise OSError(errno.EROFS, os.strerror(errno.EROFS))
        return usual(path, mode, *arguments, **keywords)

    monkeypatch.setattr(Path, "open", refusing)
    said = run(folder, *options, status=2)
    assert f"error: {folder / name}" in said and "cannot be written: Read-only file" in said
    assert contents(folder / name) == before
