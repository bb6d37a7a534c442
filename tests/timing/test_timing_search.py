import json
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner

import edapart
from edapart.cli import main
from edapart.errors import InputError
from tests.flows.support import LIBS
from tests.timing.designs import random_circuit


@pytest.fixture(scope="module")
def netlist(tmp_path_factory):
    path = tmp_path_factory.mktemp("timing") / "top.v"
    path.write_text(random_circuit(1, 600, 150, reach=40)[0])
    return path


@pytest.fixture(scope="module")
def problem(netlist):
    return edapart.read(netlist, lib=LIBS, crossing_delay=0.2)


@pytest.mark.parametrize("price", [0, 10, 50])
def test_slack_is_bought_within_the_price(netlist, problem, price):
    plain = edapart.partition(edapart.read(netlist, lib=LIBS), 4, preset="quick")
    before = edapart.evaluate(problem, plain.blocks, 4).report["timing"]["worst_slack"]
    result = edapart.partition(problem, 4, preset="quick", timing_price=price)
    assert result.legal and result.cut <= plain.cut * (1 + price / 100)
    assert result.report["timing"]["worst_slack"] >= before + (0.1 if price == 50 else -0.005)


def test_constraints_hold_and_any_number_of_jobs_gives_one_partition(problem, monkeypatch):
    monkeypatch.setattr("edapart.solve._SMALL_PINS", 0)
    options = {"fixed": {"g5": 2, "g6": 0}, "groups": [["g10", "g500"]], "objective": "km1"}
    one, two = (edapart.partition(problem, 3, preset="quick", jobs=j, **options) for j in (1, 2))
    assert one.block_of == two.block_of
    assert (one.block_of["g5"], one.block_of["g6"]) == (2, 0)
    assert one.block_of["g10"] == one.block_of["g500"]


def test_run_and_eval_report_the_same(netlist, tmp_path):
    design = [
        "--netlist",
        str(netlist),
        "--lib",
        str(LIBS[0]),
        "--crossing-delay",
        "0.2",
        "-k",
        "2",
    ]
    run = CliRunner().invoke(main, ["run", *design, "--preset", "quick", "-o", str(tmp_path)])
    assert re.search(
        r"worst slack fell by (\S+) ns, to -\1\d? ns .a crossing costs 0.2 ns", run.stdout
    )
    scored = CliRunner().invoke(
        main, ["eval", *design, "--partition", str(tmp_path / "blocks.txt")]
    )
    report = json.loads((tmp_path / "report.json").read_text())
    assert json.loads(scored.stdout)["timing"] == report["timing"]
    page = (tmp_path / "report.html").read_text()
    assert report["timing"]["worst_paths"][0]["end"] in page and "<dt>worst slack</dt>" in page
    assert "set_input_delay" in (tmp_path / "sdc/top_partition1.sdc").read_text()


def test_options_that_lack_what_they_need_are_refused(netlist, ring_file):
    with pytest.raises(InputError, match="need a Verilog netlist"):
        edapart.read(ring_file, crossing_delay=1)
    with pytest.raises(InputError, match="--sdc needs the cells' delays"):
        edapart.read(netlist, sdc="top.sdc")
    with pytest.raises(InputError, match="--timing-price needs --sdc"):
        edapart.partition(edapart.read(ring_file), 2, timing_price=5)


def test_a_run_without_timing_does_not_import_it(netlist, tmp_path):
    code = (
        "import edapart, sys\n"
        "edapart.partition(edapart.read(sys.argv[1]), 2, preset='quick').write(sys.argv[2])\n"
        "assert not [name for name in sys.modules if name.startswith('edapart.timing')]"
    )
    subprocess.run([sys.executable, "-c", code, netlist, tmp_path], check=True)
