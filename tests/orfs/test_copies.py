"""Copies of a block, in the stand-in flow."""

import itertools
import json

import numpy as np
import pytest

from edapart.formats.def_reader import read_def
from tests.flows.support import needs_opensta, needs_tclsh, needs_yosys
from tests.hierarchy.designs import chain, core
from tests.orfs.support import CONFIG, SDC, make

pytestmark = [needs_opensta, needs_tclsh, needs_yosys]


@pytest.mark.parametrize(
    ("sizes", "models"),
    [
        ("NUM_BLOCKS = 4", [0] * 4),
        ("MAX_CELLS = 120\nDIE_AREA = 0 0 150 120\nCORE_AREA = 2 3.2 148 116.8", [0, 1] * 4),
    ],
)
def test_a_kind_is_built_once_and_placed_on_the_tracks_for_each_copy(tmp_path, sizes, models):
    (tmp_path / "top.v").write_text(core(size=200) + chain(["core"] * 4, glue=6))
    (tmp_path / "top.sdc").write_text(SDC)
    own = f"{sizes}\nREUSE = 1\nEDAPART_FLAGS = --preset quick\n"
    (tmp_path / "config.mk").write_text(CONFIG.partition("NUM_BLOCKS")[0] + own)
    assert "same circuit" in make(tmp_path, "-j2", "out/top/orfs/harden/top.json")
    orfs = tmp_path / "out/top/orfs"
    built = [line.split()[0] for line in (orfs / "built.txt").read_text().splitlines()]
    assert sorted(built) == ["top", *(f"top_partition{model}" for model in sorted(set(models)))]
    assert json.loads((orfs / "design.json").read_text())["models"] == models

    top, boxes = read_def(orfs / "floorplan.def"), []
    for block, model in enumerate(models):
        floor = read_def(orfs / f"top_partition{model}/floorplan.def")
        corner = top.components.corners[top.components.names.index(f"top_partition{block}_inst")]
        boxes.append([*corner, *(corner + floor.die[1])])
        assert len({pin[:3] for pin in floor.pins.values()}) == len(floor.pins) > 4
        for x, y, layer, _ in floor.pins.values():
            axis = int(layer == "metal3")
            first, pitch = top.tracks[layer, "XY"[axis]]
            assert (corner[axis] + (x, y)[axis] - first) % pitch == 0
            assert (x, y)[1 - axis] in (0, floor.die[1][1 - axis])
    assert (np.min(boxes, axis=0)[:2] > 0).all() and (np.max(boxes, axis=0)[2:] < top.die[1]).all()
    for a, b in itertools.combinations(np.array(boxes), 2):
        assert max(*(a[:2] - b[2:]), *(b[:2] - a[2:])) >= 2 * 2000 + 2 * 1600  # halos and rows
