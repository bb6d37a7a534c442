import subprocess

import pytest

from edapart.errors import InputError
from edapart.formats.sdc import read_sdc
from edapart.formats.tcl import quoted
from edapart.netlist.cells import Port
from edapart.netlist.library import Direction
from edapart.netlist.sdc import names_in
from edapart.timing.plain_clocks import clocking_of
from tests.flows.support import ROOT, needs_tclsh

PORTS = [
    Port("clk", Direction.INPUT, None, [4]),
    Port("d", Direction.INPUT, (1, 0), [5, 6]),
    Port("q", Direction.OUTPUT, None, [7]),
]


def read(tmp_path, text):
    (tmp_path / "a.sdc").write_text(text)
    return read_sdc(tmp_path / "a.sdc", PORTS)


def test_the_sample_is_worked_out(caplog):
    clock, inputs, outputs, false_path = read_sdc(ROOT / "formats/sdc/top.sdc", PORTS)
    assert (clock.value("-name"), clock.value("-period"), clock.line) == ("core", "2.5", 6)
    assert [names_in(word) for word in inputs.operands] == [["0.5"], ["d[1]", "d[0]"]]
    assert [names_in(word) for word in outputs.operands] == [["0.5"], ["q"]]
    assert names_in(false_path.value("-from")) == ["d[0]"]
    assert not caplog.text


def test_a_command_that_needs_more_tcl_is_skipped_whole_and_named(tmp_path, caplog):
    text = "set p [lindex $list 0]\ncreate_clock -period ${p}0 clk\ncreate_clock -period 3 clk"
    assert [command.line for command in read(tmp_path, text)] == [3]
    assert "1 SDC commands are skipped" in caplog.text and "a.sdc:2 has $list" in caplog.text


@pytest.mark.parametrize("opening", ["{", "[", '"'])
def test_what_is_never_closed_is_refused_with_its_line(tmp_path, opening):
    with pytest.raises(InputError) as raised:
        read(tmp_path, f"# fine\nset_load 1 {opening}q\n\n")
    assert (raised.value.line, raised.value.cause) == (2, f"a {opening} is never closed")


@needs_tclsh
def test_any_name_stays_text():
    names = ["a\\[0\\]", "[exit]", "$x", "a{b", "}", "end\\", "a b;c", '"']
    script = "".join(f"puts {quoted(name)}\n" for name in names)
    printed = subprocess.run(["tclsh"], input=script, capture_output=True, text=True).stdout
    assert printed.splitlines() == names


def test_a_query_that_matches_nothing_is_named_and_disables_nothing(tmp_path, caplog):
    text = "create_clock -name c -period 1 [get_ports ckl]\nset_false_path -from [get_ports ckl]\n"
    commands = read(tmp_path, text + "set_false_path -to [get_ports -quiet spare]")
    assert caplog.messages == ["1 names in the SDC file match nothing, such as the port 'ckl'"]
    assert not clocking_of(commands, lambda word: [], "a.sdc").unrelated


def test_a_waveform_that_is_cut_short_is_said(tmp_path, caplog):
    commands = read(tmp_path, "create_clock -period 4 -waveform {0 1 2 3} clk")
    assert clocking_of(commands, lambda word: [], "a.sdc").clocks["clk"].edges == (0, 1)
    assert "'clk' has more than two edges" in caplog.text
