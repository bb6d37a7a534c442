"""Designs of repeated modules, in the example library."""

import re

import numpy as np

import edapart
from tests.flows.support import LEFS, LIBS

WIDTH = 4


def core(name="core", size=40, seed=0, prefix="", shuffled=None, is_pipeline=False):
    """Gates and registers in a row. Each input is used, and each output has a driver of its own."""
    rng, nets, lines = np.random.default_rng(seed), [f"a[{i}]" for i in range(WIDTH)], []
    for i in range(size):
        near, far = nets[-1], nets[i if i < WIDTH else rng.integers(max(0, i - 4), len(nets))]
        far = near if is_pipeline and i >= WIDTH else far
        left = size - 1 - i
        out = f"y[{left // 2}]" if left < 2 * WIDTH and left % 2 == 0 else f"{prefix}n{i}"
        kind, pins = "NAND2_X1", f".A({near}), .B({far}), .Y({out})"
        if i % 7 == 6:
            kind, pins = "DFF_X1", f".CK(clk), .D({near}), .Q({out})"
        lines.append(f"{kind} {prefix}g{i}({pins});")
        nets.append(out)
    if shuffled:
        shuffled.shuffle(lines)
    ports = f"input clk, input [{WIDTH - 1}:0] a, output [{WIDTH - 1}:0] y"
    return "\n".join([f"module {name}({ports});", *lines, "endmodule\n"])


def chain(modules, name="top", glue=0):
    """Instances in a row, and so many inverters before the first of them."""
    ports = f"input clk, input [{WIDTH - 1}:0] a, output [{WIDTH - 1}:0] y"
    lines = [f"module {name}({ports});", f"wire [{glue}:0] s; assign s[0] = a[0];"]
    lines += [f"INV_X1 glue{i}(.A(s[{i}]), .Y(s[{i + 1}]));" for i in range(glue)]
    buses = [f"{{a[{WIDTH - 1}:1], s[{glue}]}}", *(f"w{n}" for n in range(1, len(modules))), "y"]
    lines += [f"wire [{WIDTH - 1}:0] {bus};" for bus in buses[1:-1]]
    lines += [f"{m} u{n}(clk, {buses[n]}, {buses[n + 1]});" for n, m in enumerate(modules)]
    return "\n".join([*lines, "endmodule\n"])


def oddly_wired(count, rng):
    """Each input is on any output, a port, a constant or nothing. Many outputs stay open."""
    lines = ["module top(input clk, input [1:0] a, output [1:0] y);", "supply1 high;"]
    lines += [f"wire [{WIDTH - 1}:0] w{n};" for n in range(count)]
    for n in range(count):
        outputs = [f"w{m}[{bit}]" for m in (n, n - 1 if n else count - 1) for bit in (0, 1)]
        sources = [*outputs, "a[0]", "a[1]", "1'b0", "1'b1", "high", "undriven"]
        inputs = "{" + ", ".join(rng.choice(sources, WIDTH)) + "}" if rng.random() < 0.85 else ""
        lines.append(f"core u{n}(.clk(clk), .a({inputs}), .y({f'w{n}' * (rng.random() < 0.85)}));")
    lines += ["INV_X1 glue(.A(w0[2]), .Y(y[0]));", "assign y[1] = w1[3];"]
    return "\n".join([*lines, "endmodule\n"]).replace("supply1", "wire undriven; supply1")


def read(folder, text, **options):
    (folder / "top.v").write_text(text)
    return edapart.read(folder / "top.v", lib=LIBS, lef=LEFS, top="top", **options)


def written_ports(folder, module):
    text = (folder / f"netlists/{module}.v").read_text()
    return re.findall(r"^  (input|output|inout) (.*);", text, re.M)
