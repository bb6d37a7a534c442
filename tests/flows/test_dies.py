import json
import re
import shutil

import pytest

from tests.flows.support import needs_yosys
from tests.flows.test_make import make, project  # noqa: F401

pytestmark = [pytest.mark.skipif(not shutil.which("make"), reason="needs Make"), needs_yosys]

DIES = "".join(
    f'[[device]]\nname = "{name}"\ncapacity = {{ area = {area} }}\n'
    for name, area in (("bottom", '"70%"'), ("spare", 0), ("top", '"45%"'))
)


def test_each_die_gets_an_outline_and_is_placed_alone(project, edapart_program):  # noqa: F811
    (project / "dies.toml").write_text(DIES)
    words = ["BOARD_FILE=dies.toml", "NUM_BLOCKS=2", "IMBALANCE=5", "EDAPART_FLAGS=--preset=quick"]
    out = project / "out/tiny"
    earlier = [out / "chip/chip.def", out / "floorplan/block3.def"]
    for path in earlier:
        path.parent.mkdir(parents=True)
        path.touch()
    make(project, edapart_program, *words)
    assert not any(path.exists() for path in earlier)
    report = json.loads((out / "partition/report.json").read_text())
    dies = json.loads((out / "chip/chip.json").read_text())["dies"]
    assert dies == {"bottom": "die0/chip.json", "top": "die2/chip.json"}
    for block in (0, 2):
        text = (out / f"chip/die{block}/chip.def").read_text()
        assert f"DESIGN tiny_partition{block} ;" in text and "DIEAREA ( 0 0 )" in text
        counts = [int(re.search(rf"{part} (\d+)", text)[1]) for part in ("COMPONENTS", "PINS")]
        assert counts == [report["block_cells"][block], report["block_ports"][block]]
    assert "die top: " in (out / "report.html").read_text()
    assert make(project, edapart_program, *words) == ""
    (project / "dies.toml").write_text(DIES.replace("45%", "46%"))
    assert make(project, edapart_program, *words, "partition") == "run"


def test_the_flow_ends_with_the_check_on_fpgas(project, edapart_program):  # noqa: F811
    (project / "config.mk").write_text("DESIGN_NAME = top\nSYNTH_NETLIST_FILES = top.v\n")
    (project / "top.v").write_text(
        "module top(input a, output y); SB_GB g(.GLOBAL_BUFFER_OUTPUT(y)); endmodule"
    )
    (project / "one.toml").write_text('[[device]]\nname = "only"\nfamily = "ice40"\n')
    assert make(project, edapart_program, "BOARD_FILE=one.toml") == "run check"
    assert (
        make(project, edapart_program, "BOARD_FILE=one.toml", "floorplan", status=2) == "floorplan"
    )
