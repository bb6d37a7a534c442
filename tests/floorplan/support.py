"""A small design of five clusters in a ring, and the flow's steps on it."""

import json
from pathlib import Path

import numpy as np
from click.testing import CliRunner

import edapart
from edapart.cli import main
from tests.flows.support import LEFS

ODD_NAMES = {3: "\\a/b[0] ", 4: "\\c#;d ", 5: "\\e:f%41 "}


def ring_netlist(clusters=5, size=40, macros=(0,), extra=""):
    """Cell ``g<c>_<i>`` belongs to cluster c. Each cluster takes four nets from the one before."""
    lines = ["module top(input clk, input [3:0] in, output [3:0] out, input idle, output echo);"]
    for c in range(clusters):
        for i in range(size):
            near, far = f"n{c}_{max(i - 1, 0)}", f"n{c}_{i // 2}"
            if i < 4:
                near, far = f"n{(c - 1) % clusters}_{size - 1 - i}", f"in[{i}]" if c == 1 else "clk"
            name = ODD_NAMES.get(i, f"g0_{i}") if c == 0 else f"g{c}_{i}"
            lines.append(f"NAND2_X1 {name}(.A({near}), .B({far}), .Y(n{c}_{i}));")
    lines += [f"RAM64X16 g{c}_ram{i}(.WE(n{c}_9), .CK(clk));" for i, c in enumerate(macros)]
    lines += [f"INV_X1 g2_out{i}(.A(n2_{10 + i}), .Y(out[{i}]));" for i in range(4)]
    return "\n".join([*lines, "assign echo = in[0];", extra, "endmodule\n"])


def write_partition(folder, text, k=5):
    (folder / "top.v").write_text(text)
    problem = edapart.read(folder / "top.v", lef=LEFS)
    blocks = [int(name[1]) if name[0] == "g" else 0 for name in problem.vertex_names]
    edapart.evaluate(problem, np.array(blocks), k, imbalance=100).write(folder / "partition")


def step(folder, name, *options, status=0):
    words = ["flow", name, "--partition", folder / "partition", *options]
    words += [word for lef in LEFS for word in ("--lef", lef)]
    result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def floorplan(folder, *options, status=0):
    return step(folder, "floorplan", "-o", folder / "floorplan", *options, status=status)


def assemble(folder, *options, status=0):
    plan = ["--floorplan", folder / "floorplan", "-o", folder / "chip/chip.json"]
    return step(
        folder, "chip", *sorted(folder.glob("place/*.json")), *plan, *options, status=status
    )


def place_and_assemble(folder):
    for block in range(len(record(folder)["blocks"])):
        output = ["--block", block, "-o", folder / f"place/block{block}.json"]
        step(
            folder, "place", "--floorplan", folder / "floorplan", "--placer", "coloquinte", *output
        )
    assemble(folder)


def record(folder):
    return json.loads((folder / "floorplan/floorplan.json").read_text())


def read_bookshelf_plainly(aux: Path):
    """Each node's box and orientation, and each net's pins as (node, x, y)."""

    def rows(suffix):
        lines = aux.with_suffix(suffix).read_text().splitlines()[2:]
        return [line.split() for line in lines if line and not line.startswith(("#", "Num"))]

    sizes = {row[0]: np.array(row[1:3], int) for row in rows(".nodes")}
    corners = {row[0]: np.array(row[1:3], int) for row in rows(".pl")}
    turns = {row[0]: row[4] for row in rows(".pl")}
    nets = {}
    for row in rows(".nets"):
        if row[0] == "NetDegree":
            pins = nets[row[3]] = []
        else:
            mirror = {"N": (1, 1), "FS": (1, -1), "FN": (-1, 1), "S": (-1, -1)}[turns[row[0]]]
            offset = np.array(row[3:], float) * mirror
            pins.append((row[0], *(corners[row[0]] + sizes[row[0]] / 2 + offset)))
    return {name: (*corners[name], *(corners[name] + sizes[name])) for name in sizes}, nets
