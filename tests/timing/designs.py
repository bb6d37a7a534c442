"""Small designs, and OpenSTA run on them with no help from edapart."""

import subprocess

import numpy as np

from edapart.runtime.programs import OPENSTA
from tests.flows.support import LIBS

LATCH = """library (latches) { time_unit : "1ns"; capacitive_load_unit (1, pf);
  input_threshold_pct_rise : 50; input_threshold_pct_fall : 50;
  output_threshold_pct_rise : 50; output_threshold_pct_fall : 50;
  slew_lower_threshold_pct_rise : 20; slew_lower_threshold_pct_fall : 20;
  slew_upper_threshold_pct_rise : 80; slew_upper_threshold_pct_fall : 80;
  delay_model : table_lookup;
  cell (LATCH) { area : 3; latch (IQ, IQN) { enable : "G"; data_in : "D"; }
    pin (G) { direction : input; capacitance : 0.001; clock : true; }
    pin (D) { direction : input; capacitance : 0.001;
      timing () { related_pin : "G"; timing_type : setup_falling;
        rise_constraint (scalar) { values ("0.02"); } fall_constraint (scalar) { values ("0.03"); }
    } }
    pin (Q) { direction : output; function : "IQ";
      timing () { related_pin : "G"; timing_type : rising_edge; TABLES }
      timing () { related_pin : "D"; timing_sense : positive_unate; TABLES }
} } }
""".replace(
    "TABLES",
    " ".join(
        f'{table} (scalar) {{ values ("0.05"); }}'
        for table in ("cell_rise", "cell_fall", "rise_transition", "fall_transition")
    ),
)
GATES = {"INV_X1": "A", "NAND2_X1": "AB", "XOR2_X1": "AB", "OR2_X1": "AB", "NOR3_X1": "ABC"}
DELAYS = {"INV_X1": 0.011, "NAND2_X1": 0.019, "XOR2_X1": 0.043, "OR2_X1": 0.037}
DELAYS |= {"NOR3_X1": 0.029, "NAND3_X1": 0.031, "BUF_X1": 0.023, "DFF_X1": 0.083}
SETUP = 0.013


def scalar_library():
    """Each cell has one delay, whatever its load and slew."""

    def timing(related, kind, tables, value):
        body = "".join(f'{table} (scalar) {{ values ("{value}"); }}' for table in tables)
        return f'timing () {{ related_pin : "{related}"; timing_type : {kind}; {body} }}'

    both, cells = ("cell_rise", "cell_fall"), []
    for name, pins in (GATES | {"BUF_X1": "A", "NAND3_X1": "ABC"}).items():
        arcs = timing(" ".join(pins), "combinational", both, DELAYS[name])
        cells.append(f"""cell ({name}) {{ area : 1; pin ({", ".join(pins)}) {{ direction : input; }}
            pin (Y) {{ direction : output; {arcs} }} }}""")
    setup = timing("CK", "setup_rising", ("rise_constraint", "fall_constraint"), SETUP)
    launch = timing("CK", "rising_edge", both, DELAYS["DFF_X1"])
    cells.append(f"""cell (DFF_X1) {{ area : 4; ff (IQ, IQN) {{ clocked_on : "CK"; }}
        pin (CK) {{ direction : input; }} pin (D) {{ direction : input; {setup} }}
        pin (Q) {{ direction : output; {launch} }} }}""")
    return "library (scalar) {" + "\n".join(cells) + "}"


def random_circuit(seed, gates, flops, reach=12, clocks=("clk",), extra="", prefix=""):
    """Returns the Verilog, and the inputs of each gate and of each flip-flop, by cell."""
    rng = np.random.default_rng(seed)
    nets, lines, inputs = ["a", "b"], [], {}
    for number in range(gates):
        if number % (gates // flops) == 0 and (flop := number // (gates // flops)) < flops:
            nets.append(f"r{flop}")
        kind = rng.choice(list(GATES))
        inputs[f"g{number}"] = taken = [str(rng.choice(nets[-reach:])) for _ in GATES[kind]]
        pins = "".join(
            f".{p}({_net(n, prefix)}), " for p, n in zip(GATES[kind], taken, strict=True)
        )
        lines.append(f"{kind} \\{prefix}g{number} ({pins}.Y({_net(f'g{number}', prefix)}));")
        nets.append(f"g{number}")
    for flop in range(flops):
        inputs[f"r{flop}"] = [f"g{rng.integers(gates)}"]
        data, out = _net(inputs[f"r{flop}"][0], prefix), _net(f"r{flop}", prefix)
        lines.append(f"DFF_X1 r{flop} (.CK({clocks[flop % len(clocks)]}), .D({data}), .Q({out}));")
    inputs["out"] = [f"g{gates - 1}"]
    lines.append(f"BUF_X1 out (.A({_net(inputs['out'][0], prefix)}), .Y(y));")
    wires = "".join(f"wire {_net(net, prefix)};\n" for net in nets[2:])
    head = "module top(clk, other, a, b, y); input clk, other, a, b; output y;\n"
    return head + wires + extra + "\n".join(lines) + "\nendmodule\n", inputs


def _net(name, prefix):
    return name if name in ("a", "b") else f"\\{prefix}n_{name}[0] "


def opensta(folder, netlists, top, sdc, script, libs=LIBS):
    """The lines that ``script`` prints. It must run without an error."""
    reads = [f"read_liberty {lib}" for lib in libs] + [f"read_verilog {v}" for v in netlists]
    (folder / "run.tcl").write_text(
        "\n".join([*reads, f"link_design {top}", f"source {sdc}", script])
    )
    command = [OPENSTA.find(), "-no_init", "-no_splash", "-exit", "run.tcl"]
    done = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=60
    )
    assert "Error" not in done.stdout + done.stderr
    return done.stdout.splitlines()
