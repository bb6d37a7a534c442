"""The options of the flow's steps, declared as in ``edapart/options.py``. Importing this is cheap.

A record's field is the step's argument and its flag. Lengths are in um.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from edapart.options import REQUIRED, Form, Option

MACRO_HALO = 2.0  # OpenROAD's tapcell takes the rows away this far around a macro
MANY, SWITCH, REAL, INTEGER = Form.REPEATED, Form.SWITCH, Form.REAL, Form.INTEGER
_LENGTH, _SHARE = (0, 1e5), (0.01, 1)
Paths = Sequence[Path]
Words = Sequence[str]


def option(
    usage: str, help: str, form: Form = Form.TEXT, default: Any = None, **more: Any
) -> Option:
    return Option(usage, None, help, form, default, **more)


TOP = option("--top MODULE", "Top module.", default=REQUIRED)
LIBS = option("--lib FILE", "Liberty file.", MANY)
LEFS = option("--lef FILE", "LEF file: the technology, then the cells.", MANY)
NETLISTS = option("--netlist FILE", "Synthesized Verilog.", MANY, REQUIRED)
PARTITION = option("--partition DIR", "Output folder of `edapart run`.", default=REQUIRED)
VARIABLES = option(
    "--variables FILE", "The design's, as edapart.mk records them.", default=REQUIRED
)
TO_FILE = option("-o --output FILE", "File to write.", default=REQUIRED)
TO_FOLDER = option("-o --output DIR", "Folder to write.", default=REQUIRED)


@dataclass(frozen=True, kw_only=True)
class Synthesis:
    top: Annotated[str, TOP]
    libs: Annotated[Paths, option("--lib FILE", "Cells to map to.", MANY)]
    macro_libs: Annotated[Paths, option("--macro-lib FILE", "Liberty of macros.", MANY)] = ()
    defines: Annotated[Words, option("-D --define NAME[=VALUE]", "Verilog macro.", MANY)] = ()
    include_dirs: Annotated[Paths, option("-I --include-dir DIR", "For `include.", MANY)] = ()
    parameters: Annotated[Words, option("--parameter TEXT", "'NAME VALUE' of the top.", MANY)] = ()
    dont_use: Annotated[Words, option("--dont-use GLOB", "Cells not to map to.", MANY)] = ()
    latch_map: Annotated[Path | None, option("--latch-map FILE", "Techmap for latches.")] = None
    hierarchical: Annotated[bool, option("--hierarchical", "Keep the modules.", SWITCH)] = False
    tie_high: Annotated[str, option("--tie-high TEXT", "'CELL PIN' that drives a 1.")] = ""
    tie_low: Annotated[str, option("--tie-low TEXT", "'CELL PIN' that drives a 0.")] = ""
    buffer: Annotated[str, option("--buffer TEXT", "'CELL IN OUT' in place of assignments.")] = ""


@dataclass(frozen=True, kw_only=True)
class RowOptions:
    """What a floorplan and a placer share."""

    lefs: Annotated[Paths, LEFS] = ()
    libs: Annotated[Paths, LIBS] = ()
    site: Annotated[str, option("--site NAME", "The site of the rows.")] = ""
    horizontal_pin_layers: Annotated[
        Words, option("--horizontal-pin-layer NAME", "For pins on left and right edges.", MANY)
    ] = ()
    vertical_pin_layers: Annotated[
        Words, option("--vertical-pin-layer NAME", "For pins on bottom and top edges.", MANY)
    ] = ()
    utilisation: Annotated[float, option("--utilisation SHARE", "Of the core.", bounds=_SHARE)] = (
        0.7
    )
    density: Annotated[
        float | None,
        option("--density SHARE", "To which placement packs the cells.", bounds=_SHARE),
    ] = None


@dataclass(frozen=True, kw_only=True)
class PlacerOptions(RowOptions):
    wire_rc: Annotated[Path | None, option("--wire-rc FILE", "OpenROAD: setRC.tcl.")] = None


@dataclass(frozen=True, kw_only=True)
class FloorplanOptions(RowOptions):
    aspect_ratio: Annotated[
        float, option("--aspect-ratio R", "Height over width.", bounds=(0.01, 100))
    ] = 1.0
    margin: Annotated[float, option("--margin UM", "Around the core.", bounds=_LENGTH)] = 0.0
    macro_halo: Annotated[float, option("--macro-halo UM", "Free of cells.", bounds=_LENGTH)] = (
        MACRO_HALO
    )
    die: Annotated[str, option("--die TEXT", "Its corners in um: 'X0 Y0 X1 Y1'.")] = ""
    core: Annotated[str, option("--core TEXT", "Those of the rows within that die.")] = ""
    floorplan_def: Annotated[
        Path | None, option("--def FILE", "A floorplan to keep: die, rows, ports, fixed cells.")
    ] = None
    seed: Annotated[int, option("--seed N", "Of random choices.", INTEGER, bounds=(0, None))] = 0
