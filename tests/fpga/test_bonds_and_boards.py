"""What stays together on FPGAs, what a device can hold, and what the user is told."""

import pytest

import edapart
from edapart.errors import InfeasibleError, InputError
from tests.fpga.designs import board_text, written

pytestmark = pytest.mark.usefixtures("inline")

WHOLE = [
    ("ice40", "carry chain", "SB_CARRY u(.I0(a), .CO(n)); SB_LUT4 v(.I3(n), .O(y));"),
    ("ice40", "DSP cascade", "SB_MAC16 u(.CLK(a), .ACCUMCO(n)); SB_MAC16 v(.ACCUMCI(n), .CO(y));"),
    ("ice40", "bidirectional net", "SB_LUT4 u(.I0(a), .O(y)); SB_LUT4 v(.I0(a), .O(y));"),
    ("ice40", "bidirectional net", "assign b = a ? a : 1'bz; SB_LUT4 u(.I0(b), .O(n)), v(.I0(b));"),
    ("ice40", "I/O cell", r"\$_TBUF_ u(.A(a), .E(a), .Y(b)); SB_LUT4 v(.I0(b), .O(y));"),
    ("ice40", "undriven net", "BOX u(.A(n)); SB_LUT4 v(.I0(n), .O(y));"),
    ("ecp5", "carry chain", "CCU2C u(.A0(a), .COUT(n)); CCU2C v(.CIN(n), .S0(y));"),
    ("ecp5", "wide multiplexer", "PFUMX u(.C0(a), .Z(n)); L6MUX21 v(.D1(n), .Z(y));"),
    ("ecp5", "I/O cell", "ODDRX1F u(.D0(a), .Q(n)); OB v(.I(n), .O(y));"),
    ("xilinx", "carry chain", "CARRY4 u(.CYINIT(a), .CO({n, m, k, j})); CARRY4 v(.CI(n));"),
    ("xilinx", "RAM cascade", "RAMB36E1 u(.CASCADEOUTA(n)); RAMB36E1 v(.CASCADEINA(n));"),
    ("xilinx", "DSP cascade", "DSP48E1 u(.PCOUT({n, m})); DSP48E1 v(.PCIN({n, m}));"),
    ("xilinx", "PLL", "PLLE2_BASE u(.CLKIN1(a), .CLKOUT0(n)); BUFG v(.I(n), .O(y));"),
]


def small(folder, family, body, board=None, **options):
    netlist = f"module top(input a, output y, inout b); {body} endmodule"
    path, board = written(folder, netlist, board or board_text(family, [(0, 1)]))
    return edapart.read(path, **options), board


@pytest.mark.parametrize(("family", "what", "body"), WHOLE)
def test_what_cannot_be_parted(family, what, body, tmp_path):
    problem, board = small(tmp_path, family, body)
    with pytest.raises(InputError, match=f"the {what} of .* ties"):
        edapart.partition(problem, board=board, fixed={"u": "d0", "v": "d1"})
    apart = {name: int(name == "v") for name in problem.vertex_names}
    assert what in edapart.evaluate(problem, apart, board=board).report["violations"][0]


@pytest.mark.parametrize(
    ("family", "body", "pad"),
    [
        ("ice40", "SB_IO io(.PACKAGE_PIN(b), .D_IN_0(n)); SB_LUT4 u(.I0(n), .I1(a), .O(y));", "b"),
        ("xilinx", "OBUF io(.I(n), .O(y)); LUT1 u(.I0(a), .O(n));", "y"),
    ],
)
def test_an_io_cell_follows_its_pad(family, body, pad, tmp_path):
    problem, board = small(tmp_path, family, body)
    result = edapart.partition(problem, board=board, fixed={pad: "d1", "u": "d0"})
    assert result.block_of["io"] == 1 and result.report["groups"] == 0


def test_a_flip_flop_takes_a_logic_cell_unless_it_stays_with_its_lut(tmp_path):
    body = "SB_LUT4 u(.I0(a), .O(n)); SB_DFF r(.C(a), .D(n), .Q(q)), s(.C(a), .D(q), .Q(y));"
    problem, board = small(tmp_path, "ice40", body, board_text("ice40", [(0, 1)], "luts = 100"))
    for fixed, cells in (({"r": 0}, 2), ({"u": 0, "r": 0}, 2), ({"u": 0, "r": 1}, 3)):
        devices = edapart.partition(problem, board=board, fixed=fixed).report["board"]["devices"]
        assert sum(device["resources"]["logic-cells"]["used"] for device in devices) == cells
    assert devices[0]["resources"]["logic-cells"]["limit"] == 95


def test_when_wires_run_out_the_link_and_its_buses_are_named(tmp_path):
    body = "wire [2:0] data; wire _7_ = data[0]; SB_DFF r[2:0] (.C(a), .D(a), .Q(data));"
    body += "SB_LUT4 u(.I0(_7_), .I1(data[1]), .I2(data[2]), .O(n)); SB_DFF s(.C(a), .D(n), .Q(y));"
    board = board_text("ice40", [(0, 1)], wires=3)
    problem, board = small(tmp_path, "ice40", body, board, ignore_clocks=True)
    cause = r"between d0 and d1 needs 4 wires, 1 over its limit of 3 \(3 for data, 1 for a\)"
    with pytest.raises(InfeasibleError, match=cause):
        edapart.partition(problem, board=board, fixed={"r*": "d0", "u": "d1"})


def test_a_lone_port_does_not_bring_an_empty_device_into_use(tmp_path):
    board = board_text("ice40", [(0, 1), (1, 2), (2, 3)])
    body = "SB_DFF r(.C(a), .D(y), .Q(y));"
    problem, board = small(tmp_path, "ice40", body, board, ignore_clocks=True)
    assert set(edapart.partition(problem, board=board, fixed={"r": "d2"}).blocks) == {2}


def test_the_board_gives_ports_their_device_and_pin(tmp_path):
    text = '[[device]]\nname = "d0"\nfamily = "ecp5"\nports = { y = 7 }\nport-pins = ["A1"]\n'
    text += '[[device]]\nname = "d1"\nfamily = "ecp5"\nports = { a = "B2" }\n'
    problem, board = small(tmp_path, "ecp5", "LUT4 u(.A(a), .Z(y));", text)
    edapart.partition(problem, board=board).write(tmp_path / "out")
    lines = (tmp_path / "out/devices/d0.lpf").read_text().splitlines()
    assert lines[:2] == ['LOCATE COMP "y" SITE "7";', 'LOCATE COMP "b" SITE "A1";']
    with pytest.raises(InputError, match="has the port 'a' on d1, but it is fixed on d0"):
        edapart.partition(problem, board=board, fixed={"a": "d0"})


def test_a_port_that_needs_a_special_pin_is_named(tmp_path):
    body = "SB_GB_IO u(.PACKAGE_PIN(b), .GLOBAL_BUFFER_OUTPUT(n)); SB_DFF r(.C(n), .D(a), .Q(y));"
    for ports, is_said in (("", True), ('ports = { b = "J3" }\n', False)):
        text = board_text("ice40", [(0, 1)]).replace("port-pins", ports + "port-pins", 1)
        problem, board = small(tmp_path, "ice40", body, text)
        (result := edapart.partition(problem, board=board)).write(tmp_path / "out")
        assert ("such as 'b', need a special pin" in "".join(result.report["warnings"])) == is_said


BOARD = """[[device]]
name = "left"
family = "ice40"
ports = { a = "A1" }
[[device]]
name = "right"
family = 'ice40'
[[link]]
between = ["left", "right"]
pins = [["B1", "C1"], ["B2", "C2"]]
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ('"ice40"', '"max10"', 3, "a family is one of ice40, ecp5, xilinx"),
        ("'ice40'", "'ecp5'", 7, "a netlist is mapped to one family"),
        ('family = "ice40"', "capacity = {}", 4, "ports is for a device with a family"),
        ("{ a =", "{ c =", 4, "the design has no port 'c'"),
        ('"A1"', '["A1", "A2"]', 4, "'a' has 1 bits, but 2 pins"),
        ('"A1"', '"B2"', 4, "pin B2 of left is used twice"),
        ("'ice40'", "'ice40'\nports = { a = 1 }", 8, "'a' has a pin already"),
        ('"C2"', '"C2]; exec x"', 10, "a package pin is letters and digits"),
        (', "C2"', "", 10, "the pins of a link are a pair for each wire"),
        ("pins = [[", "wires = 3\npins = [[", 10, "this link has 3 wires, but pins for only 2"),
        ("'ice40'", "'ice40'\npass-through = 2", 8, 'pass-through is "pins" or "free"'),
        ('"right"', '"top"', 6, "the design or a type of cell is named 'top' too"),
        ('"right"', '"Left"', 6, "'Left' and 'left' would share their files"),
        ("ice40", "xilinx", None, "the board's family is xilinx, but the netlist is of ice40"),
    ],
)
def test_a_bad_board_gets_its_line_and_cause(old, new, line, cause, tmp_path):
    problem, board = small(tmp_path, "ice40", "SB_LUT4 u(.I0(a), .O(y));", BOARD.replace(old, new))
    with pytest.raises(InputError) as caught:
        edapart.partition(problem, board=board)
    assert (caught.value.line, caught.value.cause[: len(cause)]) == (line, cause)
