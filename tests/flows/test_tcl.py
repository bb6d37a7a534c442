import json
import os
import subprocess

from edapart.runtime.programs import OPENSTA
from tests.flows.support import LEFS, LIBS, ROOT, needs_opensta, needs_tclsh

AWKWARD = "my [exit 3] $dir {"
OPENROAD = r"""
proc write_verilog {path} {close [open $path w]}
proc read_partitioning {args} {foreach {key path} $args {puts $key\n[file normalize $path]}}
namespace eval ord {proc get_db_block {} {return block}}
proc block {method} {return {first second}}
proc first {method} {return {core/r\[0\]$_DFF_}}
proc second {method} {return {[exit]}}
"""
RECORDER = r"""
import json, pathlib
out = pathlib.Path(sys.argv[sys.argv.index("-o") + 1])
out.mkdir()
(out / "arguments").write_text(json.dumps(sys.argv[1:]))
(out / "instances.txt").write_text("\\[exit\\]\ncore\\/r\\[0\\]$_DFF_\n")
(out / "instances.part").write_text("1\n0\n")
print("a warning", file=sys.stderr)
"""


def run(command, script, tmp_path, program):
    (tmp_path / "script.tcl").write_text(f"source $env(PROCEDURE)\n{script}")
    settings = {"PROCEDURE": ROOT / "flows/edapart.tcl", "EDAPART": program, "OUT": AWKWARD}
    settings |= {"LIB": LIBS[0], "LEF": LEFS[0]}
    return subprocess.run(
        [*command, "script.tcl"],
        cwd=tmp_path,
        env={**os.environ, **{key: str(value) for key, value in settings.items()}},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
    )


@needs_tclsh
def test_paths_and_names_stay_text_and_get_the_tools_spelling(tmp_path, stand_in):
    call = "edapart_partition -k 2 -output $env(OUT) -lef {{>a b.lef}} -options {--seed 4}"
    result = run(["tclsh"], OPENROAD + call, tmp_path, stand_in("my edapart", RECORDER))
    out = tmp_path / AWKWARD
    assert json.loads((out / "run/arguments").read_text()) == [
        *("run", "--netlist", f"{out}/design.v", "-k", "2", "-o", f"{out}/run"),
        *("--lef", f"{tmp_path}/>a b.lef", "--seed", "4"),
    ]
    assert result.stdout.splitlines()[-4:] == [
        *("-read_file", f"{out}/run/instances.part"),
        *("-instance_map_file", f"{out}/instance_map.txt"),
    ]
    assert (out / "instance_map.txt").read_text() == "[exit]\ncore/r\\[0\\]$_DFF_\n"


@needs_tclsh
def test_a_failure_stops_the_script_with_its_message(tmp_path, stand_in):
    program = stand_in("program", "sys.exit('no legal partition')")
    result = run(["tclsh"], OPENROAD + "edapart_partition -k 2", tmp_path, program)
    assert "edapart failed:\nno legal partition" in result.stderr
    assert "-read_file" not in result.stdout


@needs_tclsh
def test_a_word_that_exec_would_obey_is_refused(tmp_path, stand_in):
    call = "edapart_partition -k 2 -options {--ignore-net >x}"
    result = run(["tclsh"], OPENROAD + call, tmp_path, stand_in("program", ""))
    assert 'Tcl would take ">x" for a redirection' in result.stderr
    assert not (tmp_path / "x").exists()


@needs_opensta
def test_a_design_loaded_in_opensta_is_partitioned(tmp_path, edapart_program):
    (tmp_path / "t.v").write_text(
        "module half(a, y); input a; output y; wire n;\n"
        "INV_X1 \\g[0]$x (.A(a), .Y(n)); NAND2_X1 h(.A(a), .B(n), .Y(y)); endmodule\n"
        "module t(a, y); input a; output y; wire m;\n"
        "half p(.a(a), .y(m)); half q(.a(m), .y(y)); endmodule\n"
    )
    script = """
        read_liberty $env(LIB); read_verilog t.v; link_design t
        create_clock -name io -period 1
        set_input_delay 0 -clock io a; set_output_delay 0 -clock io y
        set blocks [edapart_partition -k 2 -lef [list $env(LEF)] -lib [list $env(LIB)] \
            -sdc loaded -crossing_delay 0.25 -output $env(OUT)]
        dict for {name block} $blocks {puts "block $block $name"}
    """
    result = run([OPENSTA.find(), "-no_init", "-exit"], script, tmp_path, edapart_program)
    lines = [line.split() for line in result.stdout.splitlines() if line.startswith("block ")]
    block_of = {words[2].replace("\\", ""): words[1] for words in lines if len(words) == 3}
    assert block_of.keys() == {"p/g[0]$x", "p/h", "q/g[0]$x", "q/h"}, result.stdout
    assert block_of["p/g[0]$x"] == block_of["p/h"] != block_of["q/h"] == block_of["q/g[0]$x"]
    timing = json.loads((tmp_path / AWKWARD / "run/report.json").read_text())["timing"]
    assert round(timing["worst_slack_before"] - timing["worst_slack"], 3) == 0.25
    assert (tmp_path / AWKWARD / "run/sdc/t_partition1.sdc").exists()
