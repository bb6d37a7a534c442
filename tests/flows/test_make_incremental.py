import json
import re
import shutil
import subprocess

import pytest

from tests.flows.support import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="needs Make")


def test_an_edit_in_one_block_places_only_that_block(tmp_path, edapart_program):
    pytest.importorskip("coloquinte")
    for name in ("library", "receiver"):
        shutil.copytree(ROOT / "designs" / name, tmp_path / name)
    netlist, out = tmp_path / "receiver/netlist.v", tmp_path / "out/receiver"

    def placed():
        command = ["make", "-f", ROOT / "flows/edapart.mk", "DESIGN_CONFIG=receiver/config.mk"]
        command += ["SYNTH_NETLIST_FILES=receiver/netlist.v", "INCREMENTAL=1", "PLACER=coloquinte"]
        command += [f"EDAPART={edapart_program}", "EDAPART_FLAGS=--preset quick", "place"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return re.findall(r"flow place .*--block (\d+)", done.stdout)

    assert placed() == ["0", "1", "2"]
    assert placed() == []
    # Buffer the output of a gate of the lightest block, which has room for it.
    weights = json.loads((out / "partition/report.json").read_text())["block_weights"]
    block = str(weights.index(min(weights)))
    inside = (out / f"partition/netlists/receiver_partition{block}.v").read_text()
    net = re.search(r"NAND2_X1 .*\.Y\((_\d+_)\)", inside)[1]
    text = netlist.read_text().replace(f".Y({net})", ".Y(weak_net)")
    buffer = f"  BUF_X1 stronger (.A(weak_net), .Y({net}));\nendmodule"
    netlist.write_text(text.replace("endmodule", buffer))
    assert placed() == [block]
    assert "stronger" in (out / f"place/block{block}.pl").read_text()
