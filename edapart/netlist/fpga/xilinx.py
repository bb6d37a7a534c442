"""Xilinx 7 series, as Yosys's synth_xilinx and Vivado name its primitives."""

from edapart.netlist.fpga.family import (
    ANY,
    DSPS,
    FLIP_FLOPS,
    LUTS,
    RAMS,
    Bond,
    Buffer,
    Family,
    Primitive,
    Role,
    by_name,
)

_LUTS = "LUT1 LUT2 LUT3 LUT4 LUT5 LUT6 LUT6_2 INV ROM32X1 ROM64X1"
_INPUT_BUFFERS = "IBUF IBUFG IBUFDS IBUFGDS IBUFDS_DIFF_OUT IBUFGDS_DIFF_OUT"
_TWO_WAY_BUFFERS = "IOBUF IOBUFDS IOBUFDS_DIFF_OUT"
_GLOBAL_BUFFERS = "BUFG BUFGCE BUFGCE_1 BUFGCTRL BUFGMUX BUFGMUX_1 BUFGMUX_CTRL BUFH BUFHCE"
_REGIONAL_BUFFERS = "BUFIO BUFR BUFMR BUFMRCE"
_PLLS = "PLLE2_BASE PLLE2_ADV MMCME2_BASE MMCME2_ADV"
_PLL_CLOCKS = "CLKOUT# CLKOUT0B CLKOUT1B CLKOUT2B CLKOUT3B CLKFBOUT CLKFBOUTB"
_RAM_OUTPUTS = "DOADO DOBDO DOPADOP DOPBDOP CASCADEOUTA CASCADEOUTB RDADDRECC"
_FIFO_OUTPUTS = "DO DOP EMPTY FULL ALMOSTEMPTY ALMOSTFULL RDCOUNT WRCOUNT RDERR WRERR"
_DSP_CASCADES = "ACOUT BCOUT PCOUT CARRYCASCOUT MULTSIGNOUT"


def _in_luts(count: int) -> Primitive:
    return Primitive("O SPO DPO DOA DOB DOC DOD", takes={LUTS: count}, clocks="WCLK")


def _block_ram(halves: int) -> Primitive:
    outputs = f"{_RAM_OUTPUTS} {_FIFO_OUTPUTS} ECCPARITY SBITERR DBITERR"
    return Primitive(outputs, takes={RAMS: halves}, clocks="CLKARDCLK CLKBWRCLK RDCLK WRCLK")


_TABLE = {
    _LUTS: Primitive("O O5 O6", Role.LOGIC, {LUTS: 1}),
    "ROM128X1": Primitive("O", Role.LOGIC, {LUTS: 2}),
    "ROM256X1": Primitive("O", Role.LOGIC, {LUTS: 4}),
    "GND VCC": Primitive("G P", Role.CONSTANT),
    "MUXF7 MUXF8 MUXCY XORCY CARRY4": Primitive("O CO"),
    "FDRE FDSE FDCE FDPE FDRE_1 FDSE_1 FDCE_1 FDPE_1": Primitive(
        "Q", Role.FLIP_FLOP, {FLIP_FLOPS: 1}, clocks="C"
    ),
    "LDCE LDPE": Primitive("Q", Role.LATCH, {FLIP_FLOPS: 1}, clocks="G"),
    "SRL16E SRLC16E SRLC32E CFGLUT5": Primitive("Q Q# O# CDO", takes={LUTS: 1}, clocks="CLK"),
    "RAM16X1S RAM32X1S RAM64X1S RAM32X1S_1 RAM64X1S_1": _in_luts(1),
    "RAM16X1D RAM32X1D RAM64X1D RAM128X1S": _in_luts(2),
    "RAM32M RAM64M RAM128X1D RAM256X1S": _in_luts(4),
    "RAMB18E1 FIFO18E1": _block_ram(1),
    "RAMB36E1 FIFO36E1": _block_ram(2),
    "DSP48E1": Primitive(
        f"P CARRYOUT OVERFLOW UNDERFLOW PATTERNDETECT PATTERNBDETECT {_DSP_CASCADES}",
        takes={DSPS: 1},
        clocks="CLK",
    ),
    _GLOBAL_BUFFERS: Primitive("O", Role.GLOBAL_BUFFER, global_outputs=ANY),
    _REGIONAL_BUFFERS: Primitive("O", global_outputs=ANY),
    _PLLS: Primitive(
        f"{_PLL_CLOCKS} LOCKED DO DRDY PSDONE CLKFBSTOPPED CLKINSTOPPED",
        Role.PLL,
        clocks="DCLK PSCLK",
    ),
    f"{_INPUT_BUFFERS} IBUFDS_GTE2": Primitive("O OB ODIV2", pads="I IB"),
    "OBUF OBUFT OBUFDS OBUFTDS": Primitive("O OB", pads="O OB"),
    _TWO_WAY_BUFFERS: Primitive("O OB", inouts="IO IOB", pads="IO IOB"),
    "IDDR IDDR_2CLK ODDR": Primitive("Q Q#", clocks="C CB"),
    "IDELAYE2 ODELAYE2": Primitive("DATAOUT CNTVALUEOUT", clocks="C"),
    "IDELAYCTRL": Primitive("RDY", clocks="REFCLK"),
    "ISERDESE2": Primitive("O Q# SHIFTOUT#", clocks="CLK CLKB CLKDIV CLKDIVP OCLK OCLKB"),
    "OSERDESE2": Primitive("OQ TQ OFB TFB SHIFTOUT# TBYTEOUT", clocks="CLK CLKDIV"),
    "BSCANE2": Primitive("CAPTURE DRCK RESET RUNTEST SEL SHIFT TCK TDI TMS UPDATE"),
    "STARTUPE2": Primitive("CFGCLK CFGMCLK EOS PREQ"),
}

XILINX = Family(
    name="xilinx",
    synthesis="synth_xilinx",
    primitives=by_name(_TABLE),
    common_names="INV GND VCC IBUF OBUF IOBUF BUFG BUFH BUFR",
    bonds=[
        Bond("carry chain", "CARRY4 MUXCY", ANY, "CARRY4 MUXCY XORCY", "CI"),
        Bond("carry chain", _LUTS, ANY, "CARRY4 MUXCY XORCY", "S LI"),
        Bond("wide multiplexer", ANY, ANY, "MUXF7 MUXF8", "I#"),
        Bond("shift register", "SRLC16E SRLC32E", "Q15 Q31", ANY, ANY),
        Bond("RAM cascade", "RAMB36E1", "CASCADEOUTA CASCADEOUTB", ANY, ANY),
        Bond("DSP cascade", "DSP48E1", _DSP_CASCADES, ANY, ANY),
        Bond("I/O cell", ANY, ANY, "IDDR IDDR_2CLK ISERDESE2", "D DDLY OFB SHIFTIN#"),
        Bond("I/O cell", ANY, ANY, "IDELAYE2 ODELAYE2", "IDATAIN ODATAIN"),
        Bond("I/O cell", "ODDR OSERDESE2", ANY, ANY, ANY),
        Bond("I/O cell", "ODELAYE2", "DATAOUT", ANY, ANY),
        Bond("regional clock", ANY, ANY, _REGIONAL_BUFFERS, "I"),
        Bond("regional clock", "BUFIO BUFMR BUFMRCE IBUFDS_GTE2", ANY, ANY, ANY),
        Bond("PLL", _PLLS, _PLL_CLOCKS, ANY, ANY),
        Bond("PLL", _INPUT_BUFFERS, ANY, _PLLS, "CLKIN#"),
        Bond("PLL", ANY, ANY, _PLLS, "CLKFBIN"),
    ],
    clock_buffer=Buffer("BUFG", "I", "O"),
    num_clock_buffers=32,
    pin_buffers=(Buffer("IBUF", "I", "O"), Buffer("OBUF", "I", "O")),
    has_clock_pins=True,
)
