"""Files of kinds that other tools write. The right slacks are OpenSTA's, in ns."""

from pathlib import Path

import pytest

import edapart
from tests.flows.support import LIBS, ROOT, needs_opensta
from tests.timing.designs import opensta

CASES = Path(__file__).parent / "cases"
SLACKS = {
    "queries-refused-with-opensta": 0.446,
    "vendor-lines-refused-with-opensta": 1.864,
    "units-ignored": -0.036,
    "clock-exceptions-misread": 1.864,
    "clock-redefined": 1.864,
    "expansion-prefix-misread": -0.004,
    "latency-unbalances-budgets": 1.746,
    "clock-on-inner-pin-refused": 3.874,
}
TWO_CLOCKS = "create_clock -name c -period 2 clk\ncreate_clock -name d -period 2.1 clk2\n"


def case(name):
    own = CASES / f"{name}.v"
    return own if own.exists() else CASES / "top.v", CASES / f"{name}.sdc"


def split(netlist, sdc, first=()):
    problem = edapart.read(netlist, lib=LIBS, sdc=sdc)
    blocks = [int(name not in first) for name in problem.vertex_names]
    return problem, edapart.evaluate(problem, blocks, 2)


def slack_before(result):
    return result.report["timing"]["worst_slack_before"]


def block_slacks(folder, result):
    result.write(folder / "out")
    slacks = []
    for name in ("top_partition0", "top_partition1"):
        files = [f"out/netlists/{name}.v"], name, f"out/sdc/{name}.sdc"
        assert "set_units -time ns -capacitance pF\n" in (folder / files[2]).read_text()
        (slack,) = opensta(folder, *files, "puts [sta::worst_slack -max]")
        slacks.append(float(slack))
    return slacks


@pytest.mark.parametrize("name", SLACKS)
def test_the_slack_is_right(name, timer):
    _, result = split(*case(name))
    assert slack_before(result) == pytest.approx(SLACKS[name], abs=1e-3)


@needs_opensta
@pytest.mark.parametrize("name", ["false-path-through-module-pin", "latency-unbalances-budgets"])
def test_each_block_meets_its_file(tmp_path, name, timer):
    rows = map(str.split, (CASES / f"{name}.fix").read_text().splitlines())
    _, result = split(*case(name), [c for c, b in rows if b == "0"])
    assert result.report["timing"]["worst_slack"] >= 0
    assert min(block_slacks(tmp_path, result)) >= 0


@needs_opensta
def test_the_blocks_of_a_file_in_picoseconds_are_as_tight(tmp_path, timer):
    _, result = split(*case("units-ignored"), ["r0"])
    assert -0.06 < min(block_slacks(tmp_path, result)) < 0


@pytest.mark.parametrize(
    ("text", "is_timed"),
    [
        (TWO_CLOCKS + "set_clock_groups -async -allow_paths -group c -group d", True),
        (TWO_CLOCKS + "set_false_path -hold -from c -to d", True),
        (TWO_CLOCKS + "set_clock_groups -async -group c", False),
    ],
)
def test_paths_between_clocks(tmp_path, text, is_timed, timer):
    (tmp_path / "d.sdc").write_text(text)
    _, result = split(CASES / "top.v", tmp_path / "d.sdc")
    assert (slack_before(result) < 0.2) == is_timed


def test_a_lone_group_is_parted_from_later_clocks_too(tmp_path, without_opensta):
    first, second = TWO_CLOCKS.splitlines()
    (tmp_path / "d.sdc").write_text(f"{first}\nset_clock_groups -async -group c\n{second}")
    _, result = split(CASES / "top.v", tmp_path / "d.sdc")
    assert slack_before(result) == pytest.approx(1.864, abs=1e-3)


@needs_opensta
@pytest.mark.parametrize(
    "more",
    [
        "set_timing_derate -late 1.2",
        "set_disable_timing [get_pins first/g/A]",
        "create_generated_clock -name h -source first/ck -divide_by 2 divider/Q",
        "set_clock_latency 0.3 c; set_propagated_clock [get_clocks c]",
        "set_multicycle_path 2 -to {first/r/D second/r/D}; set_multicycle_path 4 -to first/r/D",
        "set_logic_zero [get_ports {d[0]}]",
        "create_clock -name inner -period 0.7 [get_pins first/ck]",
        "create_clock -name inner -period 0.7 [get_pins second/ck]",
    ],
)
def test_opensta_finds_the_same_slack_in_the_file_itself(tmp_path, more, timer):
    netlist = ROOT / "formats/sdc/top.v"
    (tmp_path / "d.sdc").write_text(
        "create_clock -name c -period 2.1 [get_ports clk]\n"
        f"set_input_delay 0.3 -clock c [get_ports d]\nset_false_path -to divider/D\n{more}\n"
    )
    (expected,) = opensta(tmp_path, [netlist], "top", "d.sdc", "puts [sta::worst_slack -max]")
    if float(expected) > 1e9:
        with pytest.raises(edapart.InputError, match="no path"):
            split(netlist, tmp_path / "d.sdc")
        return
    _, result = split(netlist, tmp_path / "d.sdc", ["first/r", "join[0]"])
    assert slack_before(result) == pytest.approx(float(expected), abs=1e-3)
    slack = result.report["timing"]["worst_slack"]
    assert (min(block_slacks(tmp_path, result)) >= 0) == (slack >= 0)


@needs_opensta
def test_a_port_that_looks_like_an_option_stays_a_name(tmp_path, timer):
    (tmp_path / "d.v").write_text(r"""module top(clk, \-a , \-z ); input clk, \-a ; output \-z ;
        wire \-n ; DFF_X1 \-r (.CK(clk), .D(\-a ), .Q(\-n ));
        INV_X1 g(.A(\-n ), .Y(\-z )); endmodule""")
    (tmp_path / "d.sdc").write_text(
        "create_clock -name c -period 2 clk\nset_output_delay 0.5 -clock c [all_outputs]\n"
        "set_input_delay 0.5 -clock c [all_inputs -no_clocks]\n"
        "set_multicycle_path 2 -to [all_registers]"
    )
    _, result = split(tmp_path / "d.v", tmp_path / "d.sdc", ["-r"])
    assert 1 < slack_before(result) < 1.5
    assert all(0 < slack < 1.5 for slack in block_slacks(tmp_path, result))


@needs_opensta
def test_opensta_runs_a_file_with_its_own_commands_and_the_units_still_hold(tmp_path):
    text = "sta::top_instance\n" + (CASES / "units-ignored.sdc").read_text()
    (tmp_path / "d.sdc").write_text(text)
    problem, result = split(CASES / "top.v", tmp_path / "d.sdc")
    assert "so OpenSTA runs the file itself" in "".join(problem.warnings)
    assert slack_before(result) == pytest.approx(-0.036, abs=1e-3)


@needs_opensta
def test_what_opensta_says_of_a_command_has_the_user_s_line(tmp_path):
    netlist, clock = ROOT / "formats/sdc/top.v", "create_clock -name c -period 2 clk\n\n"
    clock = "set_units -resistance kOhm; " + clock + "set_input_delay 0 -clock c d; "
    (tmp_path / "d.sdc").write_text(clock + "set_case_analysis maybe d")
    with pytest.raises(edapart.InputError, match=r"d\.sdc:3: OpenSTA: value must be"):
        split(netlist, tmp_path / "d.sdc")
    (tmp_path / "d.sdc").write_text(clock + "set_false_path -from flip/Y")
    assert "is not a valid start" in (
        said := "".join(split(netlist, tmp_path / "d.sdc")[0].warnings)
    )
    assert "(d.sdc:3)" in said
