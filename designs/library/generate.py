"""Write the example cell library beside this script. It describes no real process."""

import re
from dataclasses import dataclass
from pathlib import Path

SITE_WIDTH, ROW_HEIGHT = 0.2, 1.6  # um
SLEWS, LOADS = (0.01, 0.5), (0.001, 0.1)  # ns and pF: the corners of every delay table
PIN_LOAD = 0.0015


@dataclass(frozen=True)
class Cell:
    name: str
    sites: int
    function: str = ""  # of the output Y; a cell without one is clocked by CK
    sense: str = "non_unate"
    delay: float = 0.0  # ns with no load
    resistance: float = 3.0  # ns per pF
    rows: int = 1
    sampled: tuple[tuple[str, int], ...] = ()  # clocked inputs, and their widths
    word: int = 1  # width of the output Q

    @property
    def inputs(self):
        if self.sampled:
            return [("CK", 1), *self.sampled]
        return [(pin, 1) for pin in sorted(set(re.findall("[A-Z]", self.function)))]

    @property
    def output(self):
        return ("Q" if self.sampled else "Y", self.word)


CELLS = (
    Cell("INV_X1", 2, "!A", "negative_unate", 0.008),
    Cell("INV_X4", 5, "!A", "negative_unate", 0.012, 0.8),
    Cell("BUF_X1", 3, "A", "positive_unate", 0.020),
    Cell("BUF_X4", 7, "A", "positive_unate", 0.024, 0.8),
    Cell("NAND2_X1", 3, "!(A&B)", "negative_unate", 0.011),
    Cell("NAND3_X1", 4, "!(A&B&C)", "negative_unate", 0.016),
    Cell("NOR2_X1", 3, "!(A|B)", "negative_unate", 0.014, 4.0),
    Cell("NOR3_X1", 4, "!(A|B|C)", "negative_unate", 0.022, 5.0),
    Cell("AND2_X1", 4, "A&B", "positive_unate", 0.026),
    Cell("OR2_X1", 4, "A|B", "positive_unate", 0.032),
    Cell("AOI21_X1", 4, "!((A&B)|C)", "negative_unate", 0.019, 4.0),
    Cell("OAI21_X1", 4, "!((A|B)&C)", "negative_unate", 0.018, 4.0),
    Cell("XOR2_X1", 6, "A^B", delay=0.036),
    Cell("XNOR2_X1", 6, "!(A^B)", delay=0.034),
    Cell("MUX2_X1", 7, "(A&!S)|(B&S)", delay=0.042),
    Cell("TIELO_X1", 2, "0"),
    Cell("TIEHI_X1", 2, "1"),
    Cell("DFF_X1", 17, delay=0.075, sampled=(("D", 1),)),
)
MACROS = (
    Cell("RAM64X16", 120, delay=0.3, rows=10, sampled=(("WE", 1), ("A", 6), ("D", 16)), word=16),
)


def group(head, *lines):
    return [f"{head} {{", *(f"  {line}" for line in lines), "}"]


def tables(kinds, template, value, columns):
    rows = (", ".join(f"{value(slew, column):.4f}" for column in columns) for slew in SLEWS)
    values = ", ".join(f'"{row}"' for row in rows)
    return [f"{kind} ({template}) {{ values ({values}); }}" for kind in kinds]


def delay_arc(cell, pin):
    def delay(slew, load):
        return cell.delay + 0.15 * slew + cell.resistance * load

    def transition(slew, load):
        return 0.008 + 0.1 * slew + 1.6 * cell.resistance * load

    return group(
        "timing ()",
        f'related_pin : "{pin}";',
        "timing_type : rising_edge;" if cell.sampled else f"timing_sense : {cell.sense};",
        *tables(("cell_rise", "cell_fall"), "delay", delay, LOADS),
        *tables(("rise_transition", "fall_transition"), "delay", transition, LOADS),
    )


def check_arc(kind, margin):
    kinds = ("rise_constraint", "fall_constraint")
    values = tables(kinds, "check", lambda _clock, data: margin + 0.1 * data, SLEWS)
    return group("timing ()", 'related_pin : "CK";', f"timing_type : {kind};", *values)


def liberty_pin(name, width, *lines):
    if width == 1:
        return group(f"pin ({name})", *lines)
    return group(f"bus ({name})", f"bus_type : bits{width};", *lines)


def liberty_cell(cell):
    lines = [f"area : {cell.sites * SITE_WIDTH * cell.rows * ROW_HEIGHT:.2f};"]
    function = cell.function
    if cell.sampled and cell.word == 1:
        lines += group("ff (IQ, IQN)", 'clocked_on : "CK";', 'next_state : "D";')
        function = "IQ"
    for name, width in cell.inputs:
        timing = ["clock : true;"] if name == "CK" else []
        if (name, width) in cell.sampled:
            timing = check_arc("setup_rising", 0.04) + check_arc("hold_rising", 0.005)
        lines += liberty_pin(
            name, width, "direction : input;", f"capacitance : {PIN_LOAD};", *timing
        )
    sources = ["CK"] if cell.sampled else [name for name, _ in cell.inputs]
    lines += liberty_pin(
        *cell.output,
        "direction : output;",
        *([f'function : "{function}";'] if function else []),
        *(line for pin in sources for line in delay_arc(cell, pin)),
    )
    return group(f"cell ({cell.name})", *lines)


def template(name, first, second, second_index):
    return group(
        f"lu_table_template ({name})",
        f"variable_1 : {first};",
        f"variable_2 : {second};",
        f'index_1 ("{SLEWS[0]}, {SLEWS[1]}");',
        f'index_2 ("{second_index[0]}, {second_index[1]}");',
    )


def liberty(name, cells):
    lines = ["delay_model : table_lookup;", 'time_unit : "1ns";', 'voltage_unit : "1V";']
    lines += ['current_unit : "1mA";', "capacitive_load_unit (1, pf);"]
    for measure, percent in (("input", 50), ("output", 50), ("slew_lower", 20), ("slew_upper", 80)):
        lines += [f"{measure}_threshold_pct_{edge} : {percent};" for edge in ("rise", "fall")]
    lines += template("delay", "input_net_transition", "total_output_net_capacitance", LOADS)
    lines += template("check", "related_pin_transition", "constrained_pin_transition", SLEWS)
    for width in sorted({width for cell in cells for _, width in cell.inputs} - {1}):
        bits = (f"bit_width : {width};", f"bit_from : {width - 1};", "bit_to : 0;")
        lines += group(f"type (bits{width})", "base_type : array;", "data_type : bit;", *bits)
    lines += [line for cell in cells for line in liberty_cell(cell)]
    return ["/* Written by generate.py. */", *group(f"library ({name})", *lines)]


def lef_pin(name, direction, use, layer, box):
    rectangle = " ".join(f"{value:.2f}" for value in box)
    return [
        f"  PIN {name}",
        f"    DIRECTION {direction} ;",
        f"    USE {use} ;",
        f"    PORT LAYER {layer} ; RECT {rectangle} ; END",
        f"  END {name}",
    ]


def lef_macro(cell):
    width, height = cell.sites * SITE_WIDTH, cell.rows * ROW_HEIGHT
    lines = [f"MACRO {cell.name}", f"  CLASS {'CORE' if cell.rows == 1 else 'BLOCK'} ;"]
    lines += [f"  SIZE {width:.2f} BY {height:.2f} ;", "  SYMMETRY X Y ;"]
    lines += ["  SITE core ;"] if cell.rows == 1 else []
    pins = [
        (name if bits == 1 else f"{name}[{bit}]", direction)
        for ports, direction in ((cell.inputs, "INPUT"), ([cell.output], "OUTPUT"))
        for name, bits in ports
        for bit in range(bits)
    ]
    for index, (name, direction) in enumerate(pins):
        x = (index * cell.sites // len(pins) + 0.5) * SITE_WIDTH
        lines += lef_pin(name, direction, "SIGNAL", "metal1", (x - 0.05, 0.4, x + 0.05, 1.2))
    lines += lef_pin("VDD", "INOUT", "POWER", "metal1", (0, height - 0.1, width, height))
    lines += lef_pin("VSS", "INOUT", "GROUND", "metal1", (0, 0, width, 0.1))
    return [*lines, f"END {cell.name}", ""]


def technology():
    lines = ["UNITS", "  DATABASE MICRONS 1000 ;", "END UNITS", "MANUFACTURINGGRID 0.005 ;", ""]
    for level, direction in enumerate(("HORIZONTAL", "VERTICAL", "HORIZONTAL"), 1):
        if level > 1:
            lines += [f"LAYER via{level - 1}", "  TYPE CUT ;", f"END via{level - 1}", ""]
        lines += [f"LAYER metal{level}", "  TYPE ROUTING ;", f"  DIRECTION {direction} ;"]
        lines += ["  PITCH 0.2 ;", "  WIDTH 0.1 ;", "  SPACING 0.1 ;"]
        lines += ["  RESISTANCE RPERSQ 0.25 ;", "  CAPACITANCE CPERSQDIST 0.00005 ;"]
        lines += ["  EDGECAPACITANCE 0.00007 ;", f"END metal{level}", ""]
    size = f"  SIZE {SITE_WIDTH} BY {ROW_HEIGHT} ;"
    return [*lines, "SITE core", "  CLASS CORE ;", "  SYMMETRY Y ;", size, "END core", ""]


def lef(cells, preamble=()):
    head = ["# Written by generate.py.", "VERSION 5.8 ;", 'BUSBITCHARS "[]" ;', 'DIVIDERCHAR "/" ;']
    macros = [line for cell in cells for line in lef_macro(cell)]
    return [*head, "", *preamble, *macros, "END LIBRARY"]


if __name__ == "__main__":
    files = {
        "cells.lib": liberty("cells", CELLS),
        "cells.lef": lef(CELLS, technology()),
        "ram.lib": liberty("ram", MACROS),
        "ram.lef": lef(MACROS),
    }
    for file_name, content in files.items():
        Path(__file__).with_name(file_name).write_text("\n".join(content) + "\n")
