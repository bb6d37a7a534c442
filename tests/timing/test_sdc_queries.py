import pytest

from edapart.netlist.names import bare
from tests.flows.support import ROOT, needs_opensta, needs_tclsh
from tests.timing.designs import opensta
from tests.timing.test_sdc import read, spelled

pytestmark = needs_tclsh

CLOCKS = """create_clock -name c -period 2 [get_ports clk]
create_generated_clock -name h -source [get_ports clk] -divide_by 2 [get_pins divider/Q]
set_input_delay 1 -clock c [get_ports {d[0]}]
"""
OF_OPENSTA = [
    *("get_ports d", "get_ports d*", "get_ports {d[*] q}", "get_ports -regexp {c.k}"),
    *("get_cells *", "get_cells */r", "get_cells -hier r", "get_cells first/*", "get_cells join*"),
    *(
        "get_cells -quiet join",
        "get_cells -regexp {.*r.*}",
        "get_cells -hier -filter {ref_name == DFF_X1} *",
    ),
    *("get_pins */r/CK", "get_pins first/*", "get_pins -hier r/?", "get_pins flip/*"),
    *("get_pins -of_objects [get_cells flip]", "get_ports -filter {direction == input} *"),
    *("get_nets b*", "get_nets */n", "get_clocks *", "all_inputs", "all_outputs"),
    *("all_registers", "all_registers -data_pins", "all_registers -clock_pins"),
    *("all_registers -output_pins", "all_registers -level_sensitive"),
]
OF_OTHERS = {
    "all_inputs -no_clocks": "d[1] d[0]",
    "all_inputs -clock c": "d[0]",
    "get_ports {d[0:0]}": "d[0]",
    r"get_ports -regexp {d\[[[:digit:]]\]}": "d[1] d[0]",
    "get_port -nocase CLK": "clk",
    "all_registers -clock h": "second/r",
    "remove_from_collection [all_inputs] {clk d[0]}": "d[1]",
    "remove_from_collection -intersect [all_inputs] clk": "clk",
    "add_to_collection [get_ports q] [get_pins flip/A]": "q flip/A",
    "filter_collection [get_cells *] {is_hierarchical == true && !(full_name =~ s*)}": "first",
    "index_collection [sort_collection -descending [all_registers] full_name] 0": "second/r",
    "get_cells -hier -filter {NAME =~ first/* && IS_SEQUENTIAL}": "first/r",
    "get_pins -filter {REF_PIN_NAME == D} -of [get_cells */r]": "first/r/D second/r/D",
    "get_pins [get_cells flip]/Y": "flip/Y",
    "get_cells -of_objects [get_nets both]": "join[0] first",
    "get_pins -leaf -of_objects [get_nets both]": "join[0]/Y first/g/A",
    "get_nets -of_objects [get_pins second/g/A]": "second/i",
    "get_clocks -of_objects [get_pins second/r/CK]": "h",
    "get_clocks -include_generated_clocks c": "c h",
    "get_generated_clocks": "h",
    "get_attribute [get_clocks h] sources": "divider/Q",
    "get_ports [get_property NAME [get_ports q]]": "q",
    "get_flat_cells *r": "divider first/r second/r",
    "get_db insts f*": "flip first/g first/r",
    "all_fanin -flat -startpoints_only -to first/r/D": "d[1] d[0]",
    "all_fanin -flat -startpoints_only -to q": "second/r/CK",
    "all_fanout -flat -endpoints_only -from d[0]": "first/r/D",
    "get_lib_cells */INV*": "*/INV_X1 */INV_X4",
    "current_instance second; get_pins g/A": "second/g/A",
}


def answers(tmp_path, queries):
    lines = (f"puts $out [get_object_name [{query}]]; current_instance\n" for query in queries)
    read(tmp_path, f"{CLOCKS}set out [open {{{tmp_path}/out}} w]\n{''.join(lines)}close $out")
    return dict(zip(queries, (tmp_path / "out").read_text().splitlines(), strict=True))


@needs_opensta
def test_queries_give_what_opensta_s_own_give(tmp_path):
    (tmp_path / "clocks.sdc").write_text(CLOCKS)
    script = "".join(f"puts [join [lmap o [{q}] {{get_full_name $o}}]]\n" for q in OF_OPENSTA)
    printed = opensta(tmp_path, [ROOT / "formats/sdc/top.v"], "top", "clocks.sdc", script)
    expected = {q: sorted(bare(line).split()) for q, line in zip(OF_OPENSTA, printed, strict=True)}
    assert {
        q: sorted(line.split()) for q, line in answers(tmp_path, OF_OPENSTA).items()
    } == expected


def test_the_queries_of_other_tools(tmp_path, caplog):
    assert answers(tmp_path, OF_OTHERS) == OF_OTHERS
    assert not caplog.text


@pytest.mark.parametrize(
    ("given", "leaves"),
    [
        ("set_false_path -thr first/i", "set_false_path -through first/g/A"),
        ("set_false_path -thr first/o", "set_false_path -through second/g/A"),
        ("set_false_path -thr [get_cells second]", "set_false_path -through q"),
        ("set_false_path -thr [get_nets first/i]", "set_false_path -through join\\[0\\]/Y"),
        ("set_false_path -thr [get_nets second/ck]", "set_false_path -through second/r/CK"),
        ("set_false_path -from first -to second", "set_false_path -from first/r -to second/r"),
        ("create_clock -period 1 -name x first/ck", "create_clock -period 1 -name x first/r/CK"),
        ("create_clock -period 1 -name x first/o", "create_clock -period 1 -name x first/r/Q"),
    ],
)
def test_leaves_stand_for_modules_and_nets(tmp_path, given, leaves):
    assert spelled(read(tmp_path, given)) == [leaves]
