"""Split real designs over FPGAs, and have the next tools build and simulate the devices.

python -m benchmarks.fpgas PICORV32 [--cases ring ice40 ecp5 xilinx] [-o FOLDER]

PICORV32 is a checkout of YosysHQ/picorv32. docs/fpgas.md has the method.
"""

import argparse
import json
import random
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.fpga_tools import links, ports_of, route, run, traces, xilinx_faults

BOARDS = Path(__file__).resolve().parents[1] / "designs/boards"
EDAPART = Path(sys.executable).with_name("edapart")
CHIP_DATABASE = Path("/usr/share/fpga-icestorm/chipdb/chipdb-8k.txt")
SOURCES = ["picosoc/spimemio.v", "picosoc/simpleuart.v", "picosoc/picosoc.v", "picorv32.v"]
RECEIVER_BENCH = """module bench;
  reg clk = 0, reset = 1; reg [7:0] sample = 0; reg [15:0] tuning = 0; reg [11:0] taps = 0;
  wire [7:0] data; wire data_valid, frame_ok; integer cycle;
  receiver dut (.*);
  initial for (cycle = 0; cycle < CYCLES; cycle = cycle + 1) begin
    sample = $random; reset = cycle < 4;
    if (cycle % 200 == 0) {tuning, taps} = $random;
    #5 clk = 1; #5 clk = 0;
    $display(data, data_valid, frame_ok);
  end
endmodule"""
PICOSOC_BENCH = """module bench;
  reg clk = 0, ser_rx = 1; wire [7:0] leds; wire [7:0] debug; integer cycle;
  wire ser_tx, flash_csb, flash_clk; wire [3:0] io;
  hx8kdemo dut (clk, ser_tx, ser_rx, leds, flash_csb, flash_clk, io[0], io[1], io[2], io[3],
    debug[0], debug[1], debug[2], debug[3], debug[4], debug[5], debug[6], debug[7]);
  spiflash flash (flash_csb, flash_clk, io[0], io[1], io[2], io[3]);
  initial for (cycle = 0; cycle < 30000; cycle = cycle + 1) begin
    if (cycle % 16 == 0) ser_rx = $random;
    #5000 clk = 1; #5000 clk = 0;
    #1 $display("%b %b %b%b %b %b", leds, ser_tx, flash_csb, flash_clk, io, debug);
  end
endmodule"""


def program():
    """Random RV32IM arithmetic, whose results go through the RAM to the LEDs and the UART."""
    draw, data = random.Random(0), range(3, 8)

    def store(source, base, offset):
        return offset << 7 | 2 << 12 | base << 15 | source << 20 | 0x23

    words = [0x030000B7, 0x02000137]  # x1 points at the LEDs, and x2 at the UART
    for x in data:
        words += [draw.getrandbits(20) << 12 | x << 7 | 0x37]
        words += [draw.getrandbits(12) << 20 | x << 15 | x << 7 | 0x13]
    for turn in range(150):
        result, (first, second) = draw.choice(data), draw.sample(data, 2)
        group, operation = draw.choice(
            [(0, 0), (32, 0), (0, 4), (1, 0), (1, 1), (1, 3), (0, 5), (1, 5)]
        )
        words += [group << 25 | second << 20 | first << 15 | operation << 12 | 8 << 7 | 0x33]
        words += [8 << 20 | result << 15 | result << 7 | 0x33, store(result, 0, 4)]
        words += [
            4 << 20 | 2 << 12 | 9 << 7 | 0x03,
            store(9, 1, 0),
            *[store(9, 2, 8)] * (turn % 4 == 0),
        ]
    return "@100000\n" + b"".join(word.to_bytes(4, "little") for word in words).hex(" ")


def two_devices(family, capacity, pins, wires, ports=None, more=""):
    """Both have the same package. What the link leaves of its pins is for the design's ports."""
    pins = [pin for pin in pins if pin not in (ports or {}).values()]
    text = ""
    for name, own in (("left", ports or {}), ("right", {})):
        text += f'[[device]]\nname = "{name}"\nfamily = "{family}"\ncapacity = {{ {capacity} }}\n'
        listed = ", ".join(f'"{port}" = "{pin}"' for port, pin in own.items())
        text += f"ports = {{ {listed} }}\nport-pins = {json.dumps(pins[wires:])}\n{more}"
    pairs = json.dumps([[pin, pin] for pin in pins[:wires]])
    return f'{text}[[link]]\nbetween = ["left", "right"]\npins = {pairs}\n'


def synthesized(sources, command, path):
    if not path.exists():
        run("yosys", "-q", "-p", f"{command}; write_verilog -noattr {path}", *sources)
    return path


def split(netlist, board, top, result, *flags):
    if isinstance(board, str):
        result.with_suffix(".toml").write_text(board)
        board = result.with_suffix(".toml")
    design = ["--netlist", netlist, "--top", top]
    yield run(EDAPART, "run", *design, "--ignore-clocks", "--board", board, "-o", result, *flags)
    yield run(EDAPART, "flow", "check", *design, "--partition", result, "-o", result / "check.txt")
    board = json.loads((result / "report.json").read_text())["board"]
    pins = [len(ports_of(result / f"devices/{own['name']}.v")) for own in board["devices"]]
    yield f"counted in the files: {pins} pins, {len(links(result))} wires"


def routed(result, family, *part):
    devices = json.loads((result / "report.json").read_text())["board"]["devices"]
    with ThreadPoolExecutor(2) as pool:
        netlists = [result / f"devices/{device['name']}.v" for device in devices]
        found = list(pool.map(lambda netlist: route(netlist, family, *part), netlists))
    for device, (used, rate) in zip(devices, found, strict=True):
        counted = device["resources"]["logic-cells"]["used"]
        yield f"{device['name']} is routed: {used} logic cells, {counted} counted; {rate} MHz"


def simulated(*arguments):
    first, second = traces(*arguments)
    differing = sum(a != b for a, b in zip(first, second, strict=True))
    values = len({line.split()[0] for line in first})
    return f"{differing} of {len(first)} cycles differ; the first output takes {values} values"


def ring(_, folder):
    netlist, result = BOARDS / "receiver_luts.v", folder / "ring"
    yield from split(netlist, BOARDS / "ring.toml", "receiver", result)
    yield from routed(result, "ice40", "--hx1k", "--package", "tq144")
    yield simulated(result, netlist, "receiver", "ice40", RECEIVER_BENCH.replace("CYCLES", "10000"))


def ice40(pico, folder):
    """On the pins of the HX8K breakout board, which picosoc/hx8kdemo.pcf names."""
    sources = [pico / name for name in ("picosoc/hx8kdemo.v", *SOURCES)]
    netlist = synthesized(sources, "synth_ice40 -top hx8kdemo", folder / "picosoc_ice40.v")
    package = re.search(r"(?s)\.pins ct256\n(.*?)\n\n", CHIP_DATABASE.read_text())[1]
    pins = re.findall(r"(?m)^\w+", package)
    ports = dict(re.findall(r"set_io (\S+) (\w+)", (pico / "picosoc/hx8kdemo.pcf").read_text()))
    board = two_devices("ice40", "luts = 3840, rams = 32, io = 206", pins, 180, ports)
    yield from split(netlist, board, "hx8kdemo", result := folder / "ice40")
    yield from routed(result, "ice40", "--hx8k", "--package", "ct256")
    (result / "firmware.hex").write_text(program())
    yield simulated(
        result, netlist, "hx8kdemo", "ice40", PICOSOC_BENCH, pico / "picosoc/spiflash.v"
    )


def ecp5(pico, folder):
    """With replicas. nextpnr chooses the pins, since we have no list of the package's."""
    sources = [pico / name for name in SOURCES]
    netlist = synthesized(sources, "synth_ecp5 -top picosoc", folder / "picosoc_ecp5.v")
    board = "".join(
        f'[[device]]\nname = "{name}"\nfamily = "ecp5"\ncapacity = {{ luts = 4800, io = 245 }}\n'
        for name in ("left", "right")
    )
    yield from split(netlist, board, "picosoc", result := folder / "ecp5", "--replicate")
    yield from routed(result, "ecp5", "--45k", "--package", "CABGA554", "--lpf-allow-unconstrained")


def xilinx(pico, folder):
    sources = [pico / name for name in SOURCES]
    netlist = synthesized(sources, "synth_xilinx -flatten -top picosoc", folder / "picosoc_xc7.v")
    board = "".join(
        f'[[device]]\nname = "d{number}"\nfamily = "xilinx"\ncapacity = {{ luts = 1300 }}\n'
        for number in range(4)
    )
    yield from split(netlist, board, "picosoc", result := folder / "xilinx", "--replicate")
    for device in sorted(result.glob("devices/*.v")):
        faults, seen = xilinx_faults(device)
        yield f"{device.stem}: {len(faults)} faults {faults[:3]} in {dict(seen)}"


def main():
    cases = {case.__name__: case for case in (ring, ice40, ecp5, xilinx)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("picorv32", type=Path)
    parser.add_argument("--cases", nargs="+", choices=cases, default=list(cases))
    parser.add_argument("-o", "--output", type=Path, default="out/bench/fpgas")
    given = parser.parse_args()
    given.output.mkdir(parents=True, exist_ok=True)
    for name in given.cases:
        for text in cases[name](given.picorv32.resolve(), given.output.resolve()):
            print(text.rstrip(), flush=True)


if __name__ == "__main__":
    main()
