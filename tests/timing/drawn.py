"""A small circuit with a clock tree, and an SDC file drawn for it."""

import numpy as np

from tests.timing.designs import random_circuit

TREE = """wire c1, c2, inverse, half, back, gated;
BUF_X1 t1(.A(clk), .Y(c1)); BUF_X1 t2(.A(c1), .Y(c2)); INV_X1 t3(.A(c1), .Y(inverse));
DFF_X1 divider(.CK(c1), .D(back), .Q(half)); INV_X1 t4(.A(half), .Y(back));
AND2_X1 t5(.A(c2), .B(b), .Y(gated));
"""
CLOCKS = ["main", "second", "slow", "io"]
GATES, FLOPS = 36, 9
MOST_DOUBT = 0.2  # ns of clock uncertainty
WAVEFORMS = [
    *("-divide_by 2", "-divide_by 4", "-divide_by 2 -invert"),
    *("-edges {1 3 5}", "-edges {1 5 7}", "-edges {1 3 5} -edge_shift {0.25 0.25 0.25}"),
]


def drawn_design(seed):
    """Returns the Verilog and the SDC."""
    nets = ("c1", "c2", "inverse", "half", "other", "gated")
    text = random_circuit(seed, GATES, FLOPS, 6, nets, TREE)[0]
    return text, "\n".join(_Drawer(seed).lines()) + "\n"


class _Drawer:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.scale = 1000 if seed % 3 == 2 else 1  # picoseconds and femtofarads

    def one(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def time(self, most):
        return f"{self.rng.uniform(0, most) * self.scale:.3f}"

    def clock(self):
        return f"[get_clocks {self.one(*CLOCKS)}]"

    def lines(self):
        one, time = self.one, self.time
        period, unit = one(6, 8, 12) * self.scale, self.scale
        if unit > 1:
            yield "set_cmd_units -time ps -capacitance fF"
        waveform = one("", "", f"-waveform {{{unit} {period - 2 * unit}}}")
        yield f"create_clock -name main -period {period} {waveform} [get_ports clk]"
        yield f"create_clock -name second -period {period * one(1, 1.5, 2)} [get_ports other]"
        source = one("[get_ports clk]", "[get_pins divider/CK]")
        shape = one(*WAVEFORMS).replace("0.25", str(0.25 * unit))
        yield f"create_generated_clock -name slow -source {source} {shape} divider/Q"
        yield f"create_clock -name io -period {period}"
        for way, ports in (("input", "ab"), ("output", "y")):
            for port in ports:
                for more in ["", "-add_delay"][: one(1, 1, 2)]:
                    edge = f"-clock {self.clock()} {one('', '', '-clock_fall')}"
                    yield f"set_{way}_delay {time(0.5)} {edge} {more} [get_ports {port}]"
        kinds = [self.latency, self.groups, self.surroundings, self.exception, self.exception]
        for _ in range(self.rng.integers(2, 9)):
            yield one(*kinds)()
        if one(True, False, False):
            yield "set_propagated_clock [get_clocks {main second slow}]"

    def latency(self):
        one, time, clock = self.one, self.time, self.clock
        return one(
            f"set_clock_latency {time(0.4)} {clock()}",
            f"set_clock_latency -source {one('', '-rise', '-fall')} {time(0.4)} {clock()}",
            f"set_clock_uncertainty {one('', '-setup', '-hold')} {time(MOST_DOUBT)} {clock()}",
            f"set_clock_uncertainty {time(MOST_DOUBT)} -from {clock()} -to {clock()}",
            f"set_clock_transition {time(0.2)} [get_clocks {one(*CLOCKS[:3])}]",
        )

    def groups(self):
        chosen = self.rng.permutation(CLOCKS)[: self.one(1, 2, 3)]
        groups = " ".join(f"-group [get_clocks {name}]" for name in chosen)
        kind = self.one("-asynchronous", "-logically_exclusive", "-asynchronous -allow_paths")
        return f"set_clock_groups -name g{self.rng.integers(10**6)} {kind} {groups}"

    def surroundings(self):
        one, time = self.one, self.time
        return one(
            f"set_load {time(0.05)} [get_ports y]",
            f"set_input_transition {time(0.3)} [get_ports {one('a', 'b')}]",
            f"set_driving_cell -lib_cell {one('INV_X1', 'BUF_X4')} [get_ports {one('a', 'b')}]",
            f"set_case_analysis {one(0, 1)} [get_ports a]",
        )

    def exception(self):
        one, flop = self.one, self.rng.integers(FLOPS, size=2)
        start = one(
            *("", "-from [get_ports a]", f"-from [get_cells r{flop[0]}]"),
            f"-from [get_pins r{flop[0]}/CK]",
            f"{one('-from', '-rise_from', '-fall_from')} {self.clock()}",
        )
        end = one(
            *(
                "-to [get_ports y]",
                f"-to [get_cells r{flop[1]}]",
                f"{one('-to', '-fall_to')} {self.clock()}",
            ),
            f"{one('-to', '-rise_to')} [get_pins r{flop[1]}/D]",
            *[""] * bool(start),
        )
        return one(
            f"set_false_path {one('', '-setup', '-hold', '-setup -hold')} {start} {end}",
            f"set_multicycle_path {one(2, 3)} {one('', '-setup', '-start')} {start} {end}",
            f"set_false_path -through [get_pins g{self.rng.integers(GATES)}/Y]",
            f"set_max_delay {one(3, 5) * self.scale} {start} {end}",
        )
