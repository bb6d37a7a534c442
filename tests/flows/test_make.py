import json
import re
import shutil
import subprocess

import pytest

from tests.flows.support import LIBRARY, ROOT, needs_yosys

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="needs Make")

RTL = """
module counter(input clk, input [15:0] step, output reg [15:0] sum);
  always @(posedge clk) sum <= sum + step;
endmodule
module tiny(input clk, input [15:0] step, output [15:0] out);
  wire [15:0] middle;
  counter first(clk, step, middle), second(clk, middle, out);
endmodule
"""
CONFIG = """
include library/platform.mk
DESIGN_NAME = tiny
VERILOG_FILES = tiny.v
SYNTH_HIERARCHICAL = 1
IGNORE_NETS = clk
PLACER = coloquinte
EDAPART_FLAGS = --preset fast --jobs 1
"""
RECORDER = """
import pathlib
name = "report.json" if sys.argv[1] == "run" else "floorplan.json" * (sys.argv[2] == "floorplan")
out = pathlib.Path(sys.argv[-1], name)
out.parent.mkdir(parents=True, exist_ok=True)
for block in range(3 * (name == "floorplan.json")):
    if not (sums := out.with_name(f"block{block}.sum")).exists() or block == 1:
        sums.touch()
out.write_text("\\n".join(sys.argv[1:]))
sys.exit("--fail" in sys.argv)
"""


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "my project"
    shutil.copytree(LIBRARY, folder / "library")
    (folder / "tiny.v").write_text(RTL)
    (folder / "tiny.sdc").write_text("")
    (folder / "config.mk").write_text(CONFIG)
    return folder


def make(project, program, *words, status=0):
    """Return the steps that Make ran."""
    command = ["make", "-f", ROOT / "flows/edapart.mk", "DESIGN_CONFIG=config.mk"]
    result = subprocess.run(
        [*command, f"EDAPART={program}", *words], cwd=project, capture_output=True, text=True
    )
    assert result.returncode == status, result.stdout + result.stderr
    return " ".join(re.findall(rf"^{re.escape(program)} (?:flow )?(\w+)", result.stdout, re.M))


def test_only_what_changed_is_rebuilt(project, stand_in):
    program = stand_in("edapart", RECORDER)
    assert (
        make(project, program, "NUM_BLOCKS=3")
        == "synth run check floorplan place place place chip report"
    )
    assert make(project, program, "NUM_BLOCKS=3", "--question") == ""
    assert make(project, program) == "run check floorplan place chip report"  # block 0 is as it was
    assert make(project, program, "--question") == ""
    assert not (project / "out/tiny/place/block2.json").exists()
    assert make(project, program, "PLACER=auto") == "place place chip report"
    assert make(project, program, "partition", "-W", "library/cells.lef") == "run"
    timed = ["partition", "TIMING_DRIVEN=1", "SDC_FILE=tiny.sdc"]
    assert make(project, program, *timed, "CROSSING_DELAY=0.1") == "run"
    words = (project / "out/tiny/partition/report.json").read_text()
    assert "--sdc\ntiny.sdc\n--crossing-delay\n0.1" in words
    assert make(project, program, *timed, "CROSSING_DELAY=0.1", "-W", "tiny.sdc") == "run"
    timed.append("TIMING_PATHS=50")
    assert make(project, program, *timed) == "timing run"
    assert make(project, program, *timed, "-W", "tiny.v") == "synth timing run"


def test_net_names_stay_text(project, stand_in):
    program = stand_in("edapart", RECORDER)
    names = "IGNORE_NETS=it's $$HOME;x * a,b\\[0\\]"
    assert make(project, program, "partition", names) == "synth run"
    assert make(project, program, "partition", names) == ""
    words = (project / "out/tiny/partition/report.json").read_text().split("\n")
    ignored = [words[i + 1] for i, word in enumerate(words) if word == "--ignore-net"]
    assert ignored == ["it's", "$HOME;x", "*", "a,b\\[0\\]"]


def test_variables_of_the_flow_scripts_are_passed_on_or_warned_of(project, stand_in):
    program = stand_in("edapart", RECORDER)
    settings = ["DIE_AREA=0 0 9 8", "IO_PLACER_H=m3 m5", "VERILOG_TOP_PARAMS=W 4", "PDN_TCL=x"]
    command = ["make", "-f", ROOT / "flows/edapart.mk", "DESIGN_CONFIG=config.mk", "floorplan"]
    command += [f"EDAPART={program}", "DONT_USE_CELLS=*_X2", *settings]
    result = subprocess.run(command, cwd=project, capture_output=True, text=True, check=True)
    assert result.stderr.endswith("edapart does not use PDN_TCL\n")
    assert "--parameter 'W 4' --dont-use '*_X2'" in result.stdout
    assert "--horizontal-pin-layer 'm3' --horizontal-pin-layer 'm5'" in result.stdout
    assert "--die '0 0 9 8'" in result.stdout


def test_without_a_floorplan_each_block_stands_alone(project, stand_in):
    program = stand_in("edapart", RECORDER)
    assert make(project, program, "FLOORPLAN=0") == "synth run check place place report"
    assert "--floorplan" not in (project / "out/tiny/place/block0.json").read_text()
    assert "--chip" not in (project / "out/tiny/report.html").read_text()
    assert make(project, program, "FLOORPLAN=0", "chip", status=2) == ""
    assert make(project, program) == "floorplan place place chip report"


@pytest.mark.parametrize("keeps", [0, 1])
def test_a_partition_that_starts_anew_drops_the_floorplan(project, stand_in, keeps):
    program, settings = stand_in("edapart", RECORDER), ["INCREMENTAL=1", f"KEEP_FLOORPLAN={keeps}"]
    make(project, program, "floorplan", *settings)
    shutil.rmtree(project / "out/tiny/partition")
    make(project, program, "partition", *settings)
    assert (project / "out/tiny/floorplan/floorplan.json").exists() == keeps


def test_an_empty_utilisation_and_a_lost_placement_are_warned_of(project):
    command = ["make", "-nf", ROOT / "flows/edapart.mk", "DESIGN_CONFIG=config.mk", "floorplan"]
    command += ["CORE_UTILIZATION=", "PLACEMENT_FILE=tiny.sdc"]
    for more in ([], ["FLOORPLAN_DEF=tiny.sdc"]):
        done = subprocess.run(command + more, cwd=project, capture_output=True, text=True)
        assert "CORE_UTILIZATION is empty" in done.stderr and "--utilisation 70e-2" in done.stdout
        assert ("does not follow PLACEMENT_FILE" in done.stderr) == (not more)


def test_a_failed_partition_does_not_count_as_done(project, stand_in):
    program = stand_in("edapart", RECORDER)
    assert make(project, program, "EDAPART_FLAGS=--fail", status=2) == "synth run"
    assert make(project, program, "EDAPART_FLAGS=--fail", status=2) == "run"


@needs_yosys
def test_rtl_becomes_a_placed_chip(project, edapart_program):
    pytest.importorskip("coloquinte")
    assert make(project, edapart_program) == "synth run check floorplan place place chip report"
    assert make(project, edapart_program) == ""
    out = project / "out/tiny"
    report = json.loads((out / "partition/report.json").read_text())
    blocks = [json.loads((out / f"place/block{block}.json").read_text()) for block in (0, 1)]
    assert sum(block["cells"] for block in blocks) == report["cells"]
    assert all(block["wirelength"] > 0 for block in blocks)
    assert (out / "check/same-circuit.txt").read_text().startswith("same circuit")
    assert (out / "report.html").read_text().count("data:image/png") == 3
    assert "<h1>tiny in 2 placed blocks" in (out / "report.html").read_text()
    assert json.loads((out / "chip/chip.json").read_text())["cells"] == report["cells"]
    assert (out / "partition/bookshelf/tiny_partition1.aux").exists()
    assert (out / "place/block1.pl").exists()


@needs_yosys
def test_a_size_chooses_the_blocks_and_the_chip_places_each_copy(project, edapart_program):
    rtl = RTL.replace("output [15:0] out);", "output [15:0] out, output odd);")
    (project / "tiny.v").write_text(
        rtl.replace("wire [15:0] middle;", "wire [15:0] middle; assign odd = ^middle[1:0];")
    )
    words = [f"EDAPART={edapart_program}", "DESIGN_CONFIG=config.mk", "MAX_CELLS=150", "REUSE=1"]
    command = ["make", "-f", ROOT / "flows/edapart.mk", "-j2", *words]
    done = subprocess.run(command, cwd=project, capture_output=True, text=True)
    assert done.returncode == 0 and "same circuit" in done.stdout, done.stderr
    out = project / "out/tiny"
    report = json.loads((out / "partition/report.json").read_text())
    assert (report["k"], len(report["kinds"]), report["top_cells"]) == (2, 1, 1)
    assert json.loads((out / "chip/chip.json").read_text())["cells"] == report["cells"]
    assert subprocess.run([*command, "-q"], cwd=project).returncode == 0
