"""The floorplan of blocks that become macros, under other variables than the design's."""

import json
import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from edapart.errors import InputError
from edapart.flow.floorplan.channels import Traffic
from edapart.flow.orfs import layout
from edapart.flow.orfs.handover import hand_over
from edapart.flow.orfs.variables import read_variables
from edapart.flow.orfs.wires import wire_in_blocks
from edapart.formats.def_reader import read_def
from tests.flows.support import needs_opensta, needs_tclsh
from tests.orfs.support import FLOW, make, write_design

pytestmark = [needs_opensta, needs_tclsh]
SITE = 200, 1600


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    folder = tmp_path_factory.mktemp("design")
    write_design(folder)
    make(folder, "partition", "out/top/options/variables")
    return folder


@pytest.fixture
def handed(design, tmp_path, monkeypatch):
    def with_variables(crossing_delay=None, **own):
        given = read_variables(design / "out/top/options/variables")
        variables = replace(given, design=given.design | own, resolved=given.resolved | own)
        files = [Path("top.v")], design / "out/top/partition", variables, tmp_path
        hand_over(*files, keep=False, crossing_delay=crossing_delay)
        return tmp_path

    monkeypatch.chdir(design)
    return with_variables


def test_a_tight_die_keeps_as_much_of_the_wider_channels_as_fits(handed, monkeypatch, caplog):
    def rim(wires):
        monkeypatch.setattr(layout, "channel_traffic", lambda *_: Traffic((0, 0), (wires, 0)))
        folder = handed(DIE_AREA="0 0 120 120", CORE_AREA="1 1 119 119")
        return min(box[0] for box in json.loads((folder / "design.json").read_text())["outlines"])

    narrowest = rim(0)
    assert "no room" not in caplog.text
    assert rim(200) > narrowest + 5  # these wires want 60 um on each side
    assert "the die has no room for wider channels" in caplog.text


def test_what_hardened_blocks_do_not_keep_of_a_def_is_named(handed, tmp_path, caplog):
    rows = "".join(f"ROW r{i} core 1000 {1600 * i} N DO 590 BY 1 ;\n" for i in range(1, 74))
    (tmp_path / "my.def").write_text(
        f"DESIGN top ; UNITS DISTANCE MICRONS 1000 ; DIEAREA ( 0 0 ) ( 120000 120000 ) ;\n{rows}"
        "BLOCKAGES 1 ; - PLACEMENT RECT ( 0 0 ) ( 9 9 ) ; END BLOCKAGES END DESIGN"
    )
    floor = read_def(handed(FLOORPLAN_DEF=str(tmp_path / "my.def")) / "floorplan.def")
    assert (
        "do not keep its rows, which are not one full rectangle that alternates; blockages"
        in caplog.text
    )
    assert {row.orientation for row in floor.rows} == {"N", "FS"}


@pytest.mark.parametrize("takes_highest_layer", [False, True])
def test_a_macro_keeps_the_designs_halo_if_no_layer_is_left_over_it(
    handed, tmp_path, caplog, takes_highest_layer
):
    script = (FLOW / "platforms/toy/power.tcl").read_text()
    script += "define_pdn_grid -name macros -macro -default\n"
    script += f"add_pdn_connect -grid macros -layers {{metal3 metal{4 + takes_highest_layer}}}\n"
    (tmp_path / "grid.tcl").write_text(script)
    with caplog.at_level(logging.WARNING):
        folder = handed(MACRO_PLACE_HALO="9 7", PDN_TCL=str(tmp_path / "grid.tcl"))
    floor = read_def(folder / "top_partition0/floorplan.def")
    left, bottom = floor.components.corners[0]
    ends = np.array([(row.x + row.num_sites * SITE[0], row.y + SITE[1]) for row in floor.rows])
    starts = np.array([(row.x, row.y) for row in floor.rows])
    near = np.maximum(np.maximum(starts - (left, bottom), (left, bottom) - ends), 0).max(axis=1)
    assert (near.min() >= 9 * floor.units) == takes_highest_layer
    assert ("without MACRO_PLACE_HALO" in caplog.text) != takes_highest_layer


def test_wires_run_to_where_a_mirrored_macro_has_its_pins(handed, monkeypatch):
    plans = []
    monkeypatch.setattr(layout, "wire_in_blocks", lambda files: plans.append(files) or np.ones(3))
    handed()
    (files,) = plans
    circuit, plan = files.circuit, files.plan
    turns = [np.where(circuit.is_macro, turn, "N").tolist() for turn in ("N", "FN")]
    upright, turned = (replace(files, plan=replace(plan, orientations=own)) for own in turns)
    offsets = circuit.offsets.copy()
    offsets[np.isin(circuit.nodes, np.flatnonzero(circuit.is_macro)), 0] *= -1
    redrawn = replace(upright, circuit=replace(circuit, offsets=offsets))
    assert wire_in_blocks(turned) == pytest.approx(wire_in_blocks(redrawn))
    assert wire_in_blocks(turned)[0] != pytest.approx(wire_in_blocks(upright)[0])


def test_a_design_without_a_clock_is_handed_over_once_it_has_a_crossing_delay(
    handed, tmp_path, caplog
):
    (tmp_path / "free.sdc").write_text("set_max_delay 9 -from [all_inputs] -to [all_outputs]\n")
    with pytest.raises(InputError, match="creates no clock"):
        handed(SDC_FILE=str(tmp_path / "free.sdc"))
    folder = handed(crossing_delay=0.1, SDC_FILE=str(tmp_path / "free.sdc"))
    assert "with 0.1 for each hop" in (folder / "top_partition0/constraint.sdc").read_text()
    assert "paths with no launching clock get no budget" in caplog.text
