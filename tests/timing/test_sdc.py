"""The file as a Tcl program, in each interpreter and in none."""

import gzip
import subprocess
import sys
from functools import cache

import pytest

from edapart.errors import InputError
from edapart.formats.sdc import interpreter
from edapart.formats.sdc.reader import OnlyOpenSTAReads, read_sdc
from edapart.formats.tcl import quoted
from edapart.formats.verilog import read_verilog
from edapart.netlist.sdc import names_in
from edapart.runtime.programs import OPENSTA, TCLSH
from tests.flows.support import LIBS, ROOT, needs_tclsh

CLOCK = "create_clock -name c -period 2 clk\n"
REAL = ["tclsh", "OpenSTA", "tkinter"]


@cache
def design():
    return read_verilog([ROOT / "formats/sdc/top.v"], libs=LIBS).source


@pytest.fixture(params=[*REAL, "none"])
def tcl(request, monkeypatch):
    with monkeypatch.context() as patch:
        for name, program in (("tclsh", TCLSH), ("OpenSTA", OPENSTA)):
            if name != request.param:
                patch.setattr(
                    interpreter, name.upper(), program._replace(commands=(), variable="-")
                )
        command = [] if request.param == "none" else interpreter.tcl_command()
    if request.param != "none" and (
        not command or (sys.executable in command) != (request.param == "tkinter")
    ):
        pytest.skip(f"there is no {request.param}")
    monkeypatch.setattr("edapart.formats.sdc.reader.tcl_command", lambda: command)


in_real_tcl = pytest.mark.parametrize("tcl", REAL, indirect=True)
in_tclsh_and_none = pytest.mark.parametrize("tcl", ["tclsh", "none"], indirect=True)


def read(tmp_path, text):
    (tmp_path / "a.sdc").write_text(text)
    return read_sdc(tmp_path / "a.sdc", design()).commands


def spelled(commands):
    return [" ".join([c.name, *(n for word in c.words for n in names_in(word))]) for c in commands]


def test_the_sample_is_worked_out(tcl, caplog):
    commands = read_sdc(ROOT / "formats/sdc/top.sdc", design()).commands
    assert spelled(commands) == [
        "create_clock -name core -period 2.5 clk",
        "set_input_delay -clock core 0.5 d[1] d[0]",
        "set_output_delay -clock core 0.5 q",
        "set_false_path -from d[0]",
    ]
    assert [command.line for command in commands] == [6, 7, 8, 10]
    assert not caplog.text


@in_real_tcl
def test_procedures_loops_and_other_files_run(tcl, tmp_path, monkeypatch):
    monkeypatch.setenv("PERIOD", "3")
    (tmp_path / "more é.sdc.gz").write_bytes(gzip.compress("\nlimit 7".encode("utf-16")))
    commands = read(
        tmp_path,
        """proc limit {n} {
            set_max_fanout $n [current_design]
        }
        create_clock {*}[get_ports clk] -period $::env(PERIOD)
        puts "Error: only text, at [clock format 0 -gmt 1 -format %Y]"
        foreach_in_collection port [all_inputs -no_clocks] {
            if {[get_object_name $port] eq {d[1]}} continue
            append_to_collection -unique late $port
        }
        foreach port $late {
            set_input_delay [expr {sqrt(4) / 2}] -clock clk $port
        }
        source [file join [file dirname [info script]] {more é.sdc.gz}]
        return
        limit 8""",
    )
    assert spelled(commands) == [
        "create_clock -name clk -period 3 clk",
        "set_input_delay -clock clk 1.0 d[0]",
        "set_max_fanout 7 top",
    ]
    assert [command.line for command in commands] == [4, 11, 2]


@pytest.mark.parametrize("tcl", ["none"], indirect=True)
@pytest.mark.parametrize("line", ["foreach p {a} {}", "source b.sdc", "set x [expr {sqrt(4)}]"])
def test_with_no_interpreter_more_tcl_is_refused_with_the_package(tcl, tmp_path, line):
    with pytest.raises(InputError, match=r"a\.sdc:2: .* install the tcl package"):
        read(tmp_path, CLOCK + line)


@in_tclsh_and_none
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("set_load 1 {q", "never closed|missing close-brace"),
        ("set_load 1 [q", "never closed|missing close-bracket|'q'"),
        ('set_load 1 "q', 'never closed|missing "'),
        ("set_load $heavy q", 'can\'t read "heavy"'),
        ("set_load heavy q", "expected a number, found 'heavy'"),
        ("set_load q", "takes 2 operands"),
        ("frobnicate", "frobnicate"),
        ("set_units -time 1fortnight", "is no unit"),
        ("get_cells -filter {(name == a}", "never closed"),
        ("exit", "calls exit"),
    ],
)
def test_a_fault_is_refused_with_its_line(tcl, tmp_path, line, cause):
    with pytest.raises(InputError, match=cause) as raised:
        read(tmp_path, f"# fine\n{line}\n\n")
    assert (raised.value.path, raised.value.line) == (str(tmp_path / "a.sdc"), 2)


@needs_tclsh
def test_a_fault_in_a_sourced_file_names_that_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "b.sdc").write_text("\n\nexpr {1 +}")
    with pytest.raises(InputError, match=r"^b\.sdc:3: missing operand"):
        read(tmp_path, "catch {set_load q}\nsource b.sdc")
    with pytest.raises(InputError, match=r"a\.sdc:1: c\.sdc"):
        read(tmp_path, "source c.sdc")


@in_tclsh_and_none
def test_what_is_not_applied_is_named_with_its_lines(tcl, tmp_path, caplog):
    text = """set_dont_touch [get_cells flip]
set_false_path -from [get_ports ckl] -to q
set_dont_touch first
set_false_path -sideways -to q
set_clock_groups -async -group c -group [get_clocks -quiet d]
set_timing_derate -late 1.1 [get_cells -quiet gone]"""
    assert len(read(tmp_path, CLOCK + text)) == 1
    assert caplog.messages == [
        "these SDC commands are not applied: set_dont_touch (a.sdc:2, 4); "
        "set_false_path with an empty list (a.sdc:3); set_false_path -sideways (a.sdc:5); "
        "set_clock_groups with an empty list (a.sdc:6); "
        "set_timing_derate with an empty list (a.sdc:7)",
        "these names in the SDC file match nothing: port 'ckl' (a.sdc:3)",
    ]


@needs_tclsh
def test_a_file_finds_the_commands_and_the_design_that_it_asks_for(tmp_path):
    text = """if {[info commands set_false_path] ne "" && [current_design] eq "top"} {
        foreach port [all_inputs] {set_false_path -from $port -to q}
    }
    set sta_propagate_all_clocks 1\n"""
    assert spelled(read(tmp_path, text + CLOCK)) == [
        "set_false_path -from clk d[1] d[0] -to q",
        "set sta_propagate_all_clocks 1",
        CLOCK.strip(),
    ]


@needs_tclsh
def test_no_catch_hides_what_only_opensta_knows(tmp_path):
    with pytest.raises(OnlyOpenSTAReads, match=r"a\.sdc:2: .* sta::worst_slack"):
        read(tmp_path, CLOCK + "catch {sta::worst_slack}")


@in_tclsh_and_none
@pytest.mark.parametrize(
    "units",
    [
        "set_units -time ps -capacitance fF",
        "set_cmd_units -time 1.0ps -capacitance 0.001pF",
        "set_time_unit -picoseconds; set_load_unit -femtofarads 1",
    ],
)
def test_values_are_converted_to_the_library_s_units(tcl, tmp_path, caplog, units):
    text = """create_clock -name c -period 501 -waveform {100 350} clk
set_load 20 q
set_multicycle_path 2 -to q
set_output_delay [expr {[get_attribute [get_clocks c] period] / 2}] -clock c q"""
    assert spelled(read(tmp_path, f"{units}\n{text}")) == [
        "create_clock -name c -period 0.501 -waveform 0.1 0.35 clk",
        "set_load 0.02 q",
        "set_multicycle_path -to q 2",
        "set_output_delay -clock c 0.2505 q",
    ]
    assert "ps to ns (a.sdc:1); fF to pF (a.sdc:1)" in caplog.text


@needs_tclsh
def test_any_name_stays_text():
    names = ["a\\[0\\]", "[exit]", "$x", "a{b", "}", "end\\", "a b;c", '"']
    script = "".join(f"puts {quoted(name)}\n" for name in names)
    printed = subprocess.run(["tclsh"], input=script, capture_output=True, text=True).stdout
    assert printed.splitlines() == names
