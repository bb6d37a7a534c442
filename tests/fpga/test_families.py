"""The tables of primitives, against Yosys's own descriptions of them."""

import json

import pytest

import edapart
from benchmarks.fpga_tools import models, run
from edapart.netlist.fpga import FAMILIES
from edapart.netlist.fpga.family import ANY, is_listed
from edapart.problem.from_netlist import netlist_of
from tests.fpga.support import needs_models, random_design

CLOCK_NAMES = {"C", "CB", "G", "CLOCK", "WCK"}


@pytest.fixture(scope="module", params=FAMILIES)
def described(request, tmp_path_factory):
    family, folder = FAMILIES[request.param], tmp_path_factory.mktemp("models")
    files = [models(family.name).with_name(f"cells_{n}.v") for n in ("sim", "bb", "xtra")]
    reads = " ".join(f"read_verilog -lib -nowb {file};" for file in files if file.exists())
    run("yosys", "-q", "-p", f"{reads} write_json cells.json", folder=folder)
    return family, json.loads((folder / "cells.json").read_text())["modules"]


@needs_models
def test_directions_clocks_and_pads_are_those_of_yosys(described):
    family, modules = described
    # Yosys 0.23 lacks the first two, and the last is built in.
    assert family.primitives.keys() - modules.keys() <= {"VHI", "VLO", "$_TBUF_"}
    for name in family.primitives.keys() & modules.keys():
        primitive = family.primitives[name]
        for pin, port in modules[name]["ports"].items():
            marks = modules[name]["netnames"][pin]["attributes"]
            is_clock = is_listed(pin, primitive.clocks)
            assert primitive.direction(pin) == port["direction"], (name, pin)
            assert is_clock or "clkbuf_sink" not in marks, (name, pin)
            assert not is_clock or "CLK" in pin or pin in CLOCK_NAMES, (name, pin)
            # Yosys marks the inner pin of this one.
            if "iopad_external_pin" in marks and name != "ILVDS":
                assert is_listed(pin, primitive.pads), (name, pin)


@needs_models
def test_every_pin_of_a_bond_or_a_buffer_exists(described):
    family, modules = described

    def has(types, word):
        names = family.primitives if types == ANY else types.split()
        assert set(names) <= family.primitives.keys()
        return any(
            is_listed(pin, word) for n in names if n in modules for pin in modules[n]["ports"]
        )

    for bond in family.bonds:
        assert all(has(bond.drivers, word) for word in bond.outputs.split()), bond
        assert all(has(bond.sinks, word) for word in bond.inputs.split()), bond
    for buffer in family.added_buffers:
        assert has(buffer.type, buffer.input) and has(buffer.type, buffer.output)


@needs_models
@pytest.mark.parametrize("family", FAMILIES)
def test_a_primitive_stays_a_cell_beside_its_model(family, tmp_path):
    path, _ = random_design(0, family, tmp_path)
    alone, beside = (
        edapart.read(files, ignore_clocks=True, resources={"flip-flops": []})
        for files in ([path], [path, models(family)])
    )
    assert alone.vertex_names == beside.vertex_names and alone.warnings == beside.warnings == []
    assert (alone.hypergraph.pins == beside.hypergraph.pins).all()
    assert beside.clocks.names[0] == "clk" and netlist_of(beside).library.family == family


@pytest.mark.parametrize(
    "text",
    [
        "module top(input a, output y); INV i(.I(a), .O(n)); IBUF b(.I(n), .O(y)); endmodule",
        "module LUT2(input I0, I1, output O); MUX2_X1 m(.A(I0), .B(I1), .Z(O)); endmodule\n"
        "module top(input a, output y); LUT2 u(a, a, y); endmodule",
    ],
)
def test_other_netlists_may_use_the_same_names(text, tmp_path):
    (tmp_path / "top.v").write_text(text)
    problem = edapart.read(tmp_path / "top.v")
    assert not netlist_of(problem).library.family and "LUT2" not in problem.cell_types
