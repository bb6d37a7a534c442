"""Random netlists of each family's primitives, and random boards for them."""

import json
from typing import NamedTuple

PORTS = "input clk;\ninput [3:0] a;\ninput unused;\noutput [3:0] y;\noutput same;\noutput one;\n"
BENCH = """module bench;
  reg clk = 0; reg [3:0] a = 0; wire [3:0] y; wire same, one;
  top dut (.unused(1'b0), .*);
  initial repeat (40) begin a = $random; #5 clk = 1; #5 clk = 0; $display(y, same, one); end
endmodule"""


class Spelling(NamedTuple):
    lut: str
    flip_flop: str
    chain: str  # two links of one
    clock: str  # from clk to the net ck
    pads: tuple[str, str] = ("assign {1} = {0};",) * 2  # in and out, from a net to a net


SPELLINGS = {
    "ice40": Spelling(
        "SB_LUT4 #(.LUT_INIT(16'd{t})) u{n} (.I0({0}), .I1({1}), .I2({2}), .I3(1'b0), .O(n{n}));",
        "SB_DFF u{n} (.C(ck), .D({0}), .Q(n{n}));",
        "wire c{n}; SB_CARRY u{n} (.I0({0}), .I1({1}), .CI(1'b0), .CO(c{n}));"
        "SB_CARRY v{n} (.I0({1}), .I1({2}), .CI(c{n}), .CO(n{n}));",
        "assign ck = clk;",
    ),
    "ecp5": Spelling(
        "LUT4 #(.INIT(16'd{t})) u{n} (.A({0}), .B({1}), .C({2}), .D(1'b0), .Z(n{n}));",
        "TRELLIS_FF u{n} (.CLK(ck), .LSR(1'b0), .DI({0}), .Q(n{n}));",
        "wire c{n}; LUT4 #(.INIT(16'd{t})) u{n} (.A({0}), .B({1}), .C(1'b0), .D(1'b0), .Z(c{n}));"
        "PFUMX v{n} (.ALUT(c{n}), .BLUT(1'b1), .C0({2}), .Z(n{n}));",
        "assign ck = clk;",
    ),
    "xilinx": Spelling(
        "LUT4 #(.INIT(16'd{t})) u{n} (.I0({0}), .I1({1}), .I2({2}), .I3(low), .O(n{n}));",
        "FDRE u{n} (.C(ck), .CE(1'b1), .R(low), .D({0}), .Q(n{n}));",
        "wire c{n}; LUT2 #(.INIT(4'h6)) u{n} (.I0({0}), .I1({1}), .O(c{n}));"
        "MUXF7 v{n} (.I0(c{n}), .I1(1'b1), .S({2}), .O(n{n}));",
        "wire raw, low; GND gnd (.G(low)); IBUF pad (.I(clk), .O(raw)); BUFG g (.I(raw), .O(ck));",
        ("IBUF in{n} (.I({0}), .O({1}));", "OBUF out{n} (.I({0}), .O({1}));"),
    ),
}


def random_netlist(rng, family, size=30):
    spelling, nets = SPELLINGS[family], [f"i[{bit}]" for bit in range(4)]
    lines = ["wire ck; wire [3:0] i;", spelling.clock]
    lines += [spelling.pads[0].format(f"a[{n}]", net, n=n) for n, net in enumerate(nets)]
    for n in range(size):
        form = spelling[rng.choice(3, p=[0.55, 0.3, 0.15]) if n > 2 else n]
        inputs = rng.choice(nets[-12:], 3, replace=False)
        lines += [f"wire n{n};", form.format(*inputs, n=n, t=rng.choice([150, 105, 232, 202]))]
        nets.append(f"n{n}")
    outputs = {"y[0]": "i[0]", "same": nets[-1], "one": "1'b1"}
    outputs |= {f"y[{n}]": nets[-n] for n in (1, 2, 3)}
    lines += [spelling.pads[1].format(outputs[port], port, n=n) for n, port in enumerate(outputs)]
    body = "\n".join(lines)
    return f"module top(clk, a, unused, y, same, one);\n{PORTS}{body}\nendmodule\n"


def board_text(family, links, capacity="", free=(), wires=60):
    """A pin's name tells the link and the wire that it is for."""
    text = ""
    for device in range(1 + max(map(max, links))):
        text += f'[[device]]\nname = "d{device}"\nfamily = "{family}"\n'
        text += f"capacity = {{ {capacity} }}\npins = 1000\n"
        text += f"port-pins = {json.dumps([f'P{pin}' for pin in range(12)])}\n"
        text += 'pass-through = "free"\n' * (device in free)
    for a, b in links:
        pins = [[f"to{b}_{wire}", f"to{a}_{wire}"] for wire in range(wires)]
        text += f'[[link]]\nbetween = ["d{a}", "d{b}"]\npins = {json.dumps(pins)}\n'
    return text


def written(folder, netlist, board):
    (folder / "top.v").write_text(netlist)
    (folder / "board.toml").write_text(board)
    return folder / "top.v", folder / "board.toml"
