"""Lattice iCE40, as Yosys's synth_ice40 names its primitives."""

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

_FLIP_FLOPS = " ".join(
    f"SB_DFF{edge}{enable}{reset}"
    for edge in ("", "N")
    for enable in ("", "E")
    for reset in ("", "R", "S", "SR", "SS")
)
_PLLS = "SB_PLL40_CORE SB_PLL40_2F_CORE SB_PLL40_PAD SB_PLL40_2_PAD SB_PLL40_2F_PAD"
_PLL_GLOBALS = "PLLOUTGLOBAL PLLOUTGLOBALA PLLOUTGLOBALB"
_GLOBAL = "GLOBAL_BUFFER_OUTPUT"

_TABLE = {
    "SB_LUT4": Primitive("O", Role.LOGIC, {LUTS: 1}),
    "SB_CARRY": Primitive("CO"),
    _FLIP_FLOPS: Primitive("Q", Role.FLIP_FLOP, {FLIP_FLOPS: 1}, clocks="C"),
    "SB_RAM40_4K SB_RAM40_4KNR SB_RAM40_4KNW SB_RAM40_4KNRNW": Primitive(
        "RDATA", takes={RAMS: 1}, clocks="RCLK RCLKN WCLK WCLKN"
    ),
    "SB_SPRAM256KA": Primitive("DATAOUT", takes={"sprams": 1}, clocks="CLOCK"),
    "SB_MAC16": Primitive("O CO ACCUMCO SIGNEXTOUT", takes={DSPS: 1}, clocks="CLK"),
    "SB_GB": Primitive(_GLOBAL, Role.GLOBAL_BUFFER, global_outputs=_GLOBAL),
    "SB_IO SB_GB_IO SB_IO_I3C": Primitive(
        f"D_IN_# {_GLOBAL}",
        clocks="INPUT_CLK OUTPUT_CLK",
        inouts="PACKAGE_PIN",
        pads="PACKAGE_PIN",
        global_outputs=_GLOBAL,
    ),
    "SB_IO_OD": Primitive(
        "DIN#", clocks="INPUTCLK OUTPUTCLK", inouts="PACKAGEPIN", pads="PACKAGEPIN"
    ),
    _PLLS: Primitive(
        f"PLLOUTCORE PLLOUTCOREA PLLOUTCOREB {_PLL_GLOBALS} LOCK SDO",
        Role.PLL,
        pads="PACKAGEPIN",
        global_outputs=_PLL_GLOBALS,
    ),
    "SB_HFOSC SB_LFOSC": Primitive("CLKHF CLKLF", global_outputs=ANY),
    "SB_RGBA_DRV SB_RGB_DRV": Primitive("RGB#", pads="RGB#"),
    "SB_LED_DRV_CUR": Primitive("LEDPU"),
    "SB_LEDDA_IP": Primitive("PWMOUT# LEDDON", clocks="LEDDCLK"),
    "SB_I2C": Primitive("SBDATO# SBACKO I2CIRQ I2CWKUP SCLO SCLOE SDAO SDAOE", clocks="SBCLKI"),
    "SB_SPI": Primitive(
        "SBDATO# SBACKO SPIIRQ SPIWKUP SO SOE MO MOE SCKO SCKOE MCSNO# MCSNOE#", clocks="SBCLKI"
    ),
    "SB_FILTER_50NS": Primitive("FILTEROUT"),
    TRISTATE: Primitive("Y", pads="Y"),
    "SB_WARMBOOT": Primitive(""),
}

ICE40 = Family(
    name="ice40",
    synthesis="synth_ice40",
    primitives=by_name(_TABLE),
    common_names=TRISTATE,
    bonds=[
        Bond("carry chain", "SB_CARRY", "CO", "SB_CARRY SB_LUT4", "CI I3"),
        Bond("DSP cascade", "SB_MAC16", ANY, "SB_MAC16", "CI ACCUMCI SIGNEXTIN"),
        Bond("PLL", ANY, ANY, _PLLS, "EXTFEEDBACK"),
        Bond("LED driver", "SB_LED_DRV_CUR", ANY, ANY, ANY),
    ],
    clock_buffer=Buffer("SB_GB", "USER_SIGNAL_TO_GLOBAL_BUFFER", _GLOBAL),
    num_clock_buffers=8,
)
