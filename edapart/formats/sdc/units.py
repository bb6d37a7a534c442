"""The units that an SDC file states."""

import math
import re
from collections.abc import Sequence

from edapart.formats.sdc.arguments import Arguments
from edapart.formats.tcl import TclError
from edapart.netlist.library import Units
from edapart.netlist.sdc import Command

COMMANDS = ("set_units", "set_cmd_units", "set_time_unit", "set_load_unit")
KILOHM = 1e3
_PREFIXES = {
    "M": 1e6,
    "k": 1e3,
    "K": 1e3,
    "": 1.0,
    "m": 1e-3,
    "u": 1e-6,
    "n": 1e-9,
    "p": 1e-12,
    "f": 1e-15,
}
_SYMBOLS = {"-time": "s", "-capacitance": "f", "-resistance": "ohm"}
_OTHERS = ("-voltage", "-current", "-power", "-distance", "-digits", "-suffix")
_OF_CADENCE = {
    "-picoseconds": ("-time", "ps"),
    "-nanoseconds": ("-time", "ns"),
    "-femtofarads": ("-capacitance", "fF"),
    "-picofarads": ("-capacitance", "pF"),
}


def stated(name: str, words: Sequence[str]) -> dict[str, float]:
    """In seconds, farads and ohms, by the first letter of time, capacitance and resistance."""
    given = Arguments(name, words, _OF_CADENCE, [*_SYMBOLS, *_OTHERS])
    texts = {option: given[option] for option in _SYMBOLS if option in given}
    for flag, (option, unit) in _OF_CADENCE.items():
        if flag in given:
            texts[option] = "".join(given.operands) + unit
    return {option[1]: _size(text, _SYMBOLS[option]) for option, text in texts.items()}


def _size(text: str, symbol: str) -> float:
    found = re.fullmatch(rf"\s*(\d+\.?\d*(?:e-?\d\d?)?)?\s*([MkKmunpf]?)(?i:{symbol})\s*", text)
    if not (found and 1e-30 < (size := float(found[1] or 1) * _PREFIXES[found[2]]) < 1e30):
        raise TclError(f"{text!r} is no unit in {symbol.replace('f', 'F')}")
    return size


def spelled(size: float, symbol: str) -> str:
    prefix = next((p for p, factor in _PREFIXES.items() if size >= factor * 0.999), "f")
    count = size / _PREFIXES[prefix]
    return f"{'' if math.isclose(count, 1) else format(count, 'g')}{prefix}{symbol}"


def statement(units: Units) -> Command:
    time, load = spelled(units.time, "s"), spelled(units.capacitance, "F")
    words = ["-time", time, "-capacitance", load]
    if time[0].isdigit() or load[0].isdigit():  # which OpenSTA 2.0 cannot read
        return Command("catch", [" ".join(["set_units", *words])])
    return Command("set_units", words)
