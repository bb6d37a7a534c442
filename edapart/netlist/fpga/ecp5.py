"""Lattice ECP5, as Yosys's synth_ecp5 names its primitives."""

from edapart.netlist.fpga.family import (
    ANY,
    DSPS,
    FLIP_FLOPS,
    LUTS,
    RAMS,
    TRISTATE,
    Bond,
    Buffer,
    Family,
    Primitive,
    Role,
    by_name,
)

_PAD_CELLS = "TRELLIS_IO BB BBPU BBPD IB IBPU IBPD OB OBZ OBZPU OBZPD ILVDS OLVDS"
_DELAYS = "DELAYF DELAYG"
_INPUT_GEARS = "IDDRX1F IDDRX2F IDDR71B IDDRX2DQA"
_OUTPUT_GEARS = "ODDRX1F ODDRX2F ODDR71B ODDRX2DQA ODDRX2DQSB OSHX2A TSHX2DQA TSHX2DQSA"

_TABLE = {
    "LUT4 LUT2 INV": Primitive("Z", Role.LOGIC, {LUTS: 1}),
    "VHI VLO": Primitive("Z", Role.CONSTANT),
    "PFUMX L6MUX21": Primitive("Z"),
    "CCU2C": Primitive("S# COUT", takes={LUTS: 2}),
    "TRELLIS_FF": Primitive("Q", Role.FLIP_FLOP, {FLIP_FLOPS: 1}, clocks="CLK"),
    # Four LUTs hold the bits, and two more write them.
    "TRELLIS_DPR16X4 DPR16X4C": Primitive("DO", takes={LUTS: 6}, clocks="WCK"),
    "DP16KD PDPW16KD": Primitive("DO# DOA# DOB#", takes={RAMS: 1}, clocks="CLKA CLKB CLKR CLKW"),
    "MULT18X18D": Primitive(
        "P# SIGNEDP ROA# ROB# ROC# SROA# SROB#", takes={DSPS: 1}, clocks="CLK#"
    ),
    "ALU54B": Primitive(
        "R# CO# SIGNEDR EQZ EQZM EQOM EQPAT EQPATB OVER UNDER OVERUNDER", clocks="CLK#"
    ),
    "DCCA": Primitive("CLKO", Role.GLOBAL_BUFFER, global_outputs=ANY),
    "DCSC": Primitive("DCSOUT", global_outputs=ANY),
    "EHXPLLL": Primitive("CLKOP CLKOS CLKOS# CLKINTFB REFCLK LOCK INTLOCK", Role.PLL),
    "OSCG CLKDIVF ECLKSYNCB ECLKBRIDGECS": Primitive("OSC CDIVX ECLKO ECSOUT"),
    "TRELLIS_IO BB BBPU BBPD": Primitive("O", inouts="B", pads="B"),
    "IB IBPU IBPD": Primitive("O", pads="I"),
    "OB OBZ OBZPU OBZPD": Primitive("O", pads="O"),
    "ILVDS": Primitive("Z", pads="A AN"),
    "OLVDS": Primitive("Z ZN", pads="Z ZN"),
    _DELAYS: Primitive("Z CFLAG"),
    f"{_INPUT_GEARS} {_OUTPUT_GEARS}": Primitive("Q Q# QWL", clocks="SCLK"),
    "DDRDLLA": Primitive("DDRDEL LOCK DCNTL#"),
    "DQSBUFM": Primitive(
        "DQSR90 DQSW DQSW270 RDPNTR# WRPNTR# DATAVALID BURSTDET RDCFLAG WRCFLAG", clocks="SCLK"
    ),
    "JTAGG": Primitive("TDO JTDI JTCK JRTI# JCE# JSHIFT JUPDATE JRSTN", pads="TCK TMS TDI TDO"),
    TRISTATE: Primitive("Y", pads="Y"),
    "DTR": Primitive("DTROUT#"),
    "GSR SGSR PUR USRMCLK": Primitive("USRMCLKO"),
}

ECP5 = Family(
    name="ecp5",
    synthesis="synth_ecp5",
    primitives=by_name(_TABLE),
    common_names=f"INV VHI VLO BB IB OB OBZ DTR {TRISTATE}",
    bonds=[
        Bond("carry chain", "CCU2C", "COUT", ANY, ANY),
        Bond("wide multiplexer", ANY, ANY, "PFUMX L6MUX21", "ALUT BLUT D#"),
        Bond("DSP cascade", "MULT18X18D ALU54B", ANY, "ALU54B", ANY),
        Bond("DSP cascade", "MULT18X18D", "SROA# SROB#", ANY, ANY),
        Bond("I/O cell", _DELAYS, "Z", _PAD_CELLS, ANY),
        Bond("I/O cell", _OUTPUT_GEARS, "Q", ANY, ANY),
        Bond("I/O cell", ANY, ANY, f"{_INPUT_GEARS} DQSBUFM", "D DQSI"),
        Bond("I/O cell", ANY, ANY, _DELAYS, "A"),
        Bond("edge clock", ANY, ANY, ANY, "ECLK ECLKI DDRDEL DQSR90 DQSW DQSW270 RDPNTR# WRPNTR#"),
        Bond("edge clock", ANY, ANY, "CLKDIVF", "CLKI"),
        Bond("PLL", ANY, ANY, "EHXPLLL", "CLKFB"),
    ],
    clock_buffer=Buffer("DCCA", "CLKI", "CLKO", has_model=False),
    num_clock_buffers=16,
)
