"""The command lines of hmetis, shmetis and khmetis 1.5, and of hMETIS 2.0."""

import logging
import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from edapart.errors import InputError

_log = logging.getLogger(__name__)
_RANGES = {
    "Nparts": (2, 65_536),
    "UBfactor": (1, 49),
    "Nruns": (1, 2**31),
    "CType": (1, 5),
    "RType": (1, 3),
    "Vcycle": (0, 3),
    "Reconst": (0, 1),
    "dbglvl": (0, 2**31),
}
_DIRECT_RANGES = {
    "Nparts": _RANGES["Nparts"],
    "UBfactor": (1, 2**31),
    **{name: _RANGES[name] for name in ("Nruns", "CType")},
    "OType": (1, 2),
    **{name: _RANGES[name] for name in ("Vcycle", "dbglvl")},
}
_IDLE = ("CType", "RType", "Vcycle", "dbglvl")
_IDLE_OPTIONS = ("ctype", "rtype", "nvcycles", "cmaxnet", "rmaxnet", "kwayrefine", "dbglvl")
_OPTIONS = ("ptype", "otype", "ufactor", "nruns", "seed", "fixed", "reconst", *_IDLE_OPTIONS)
_SWITCHES = ("reconst", "kwayrefine")
_USUAL_RUNS = 10
_NUMBER = re.compile(r"\+?(?=\.?[0-9])([0-9]{0,20})(\.[0-9]{0,20})?")


class Call(NamedTuple):
    graph: str
    fixed: str | None
    k: int
    factor: Fraction  # in percent
    is_direct: bool  # and else recursive bisection
    runs: int
    objective: str
    idle: Sequence[str]  # the arguments that have no effect
    seed: int = 0

    @property
    def preset(self) -> str:
        return "quick" if self.runs == 1 else "fast" if self.runs <= _USUAL_RUNS else "default"

    @property
    def shares(self) -> tuple[Fraction, Fraction]:
        """The least and the most of the total that a block may hold."""
        if self.is_direct:
            return Fraction(0), (1 + self.factor / 100) / self.k
        levels = math.log2(self.k)  # the factor holds for each bisection, and compounds
        depth = int(levels) if levels.is_integer() else levels
        least, most = ((Fraction(1, 2) + side * self.factor / 100) ** depth for side in (-1, 1))
        return Fraction(least), Fraction(most)


def parse(arguments: Sequence[str]) -> Call:
    words, options = _words_and_options(arguments)
    if options or len(words) == 2:
        return _of_version_2(words, options)
    if len(arguments) not in (3, 4, 8, 9, 10):
        raise InputError(
            "expected GRAPH [FIX] Nparts UBfactor, and then nothing (as for shmetis) or Nruns "
            f"CType RType Vcycle Reconst dbglvl (as for hmetis); got {len(arguments)} arguments"
        )
    files, is_direct = 1 + (len(arguments) in (4, 10)), len(arguments) == 8
    given = zip((_DIRECT_RANGES if is_direct else _RANGES).items(), arguments[files:], strict=False)
    values = {name: _integer(text, name, *bounds) for (name, bounds), text in given}
    return Call(
        graph=arguments[0],
        fixed=arguments[1] if files == 2 else None,
        k=values["Nparts"],
        factor=Fraction(values["UBfactor"]),
        is_direct=is_direct,
        runs=values.get("Nruns", _USUAL_RUNS),
        objective="soed" if values.get("Reconst") or values.get("OType") == 2 else "cut",
        idle=[name for name in _IDLE if name in values],
    )


def _words_and_options(arguments: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """A file's name may start with a dash too, so only the options of 2.0 are taken for such."""
    words, options, rest = [], {}, iter(arguments)
    for word in rest:
        name, has_value, value = word.lstrip("-").partition("=")
        if word[:1] != "-" or not (name in _OPTIONS or has_value):
            words.append(word)
            continue
        if name not in _OPTIONS:
            raise InputError(f"-{name} is none of hMETIS 2.0's options: -{', -'.join(_OPTIONS)}")
        options[name] = value if has_value or name in _SWITCHES else next(rest, "")
        if bool(options[name]) == (name in _SWITCHES):
            raise InputError(f"-{name} takes {'no' if name in _SWITCHES else 'a'} value")
    return words, options


def _of_version_2(words: Sequence[str], values: dict[str, str]) -> Call:
    if len(words) != 2:
        raise InputError(f"expected GRAPH and Nparts beside the options, not {' '.join(words)!r}")
    for name, choices in (("ptype", ("rb", "kway")), ("otype", ("cut", "soed"))):
        if values.setdefault(name, choices[0]) not in choices:
            raise InputError(f"-{name} must be {' or '.join(choices)}, not {values[name]!r}")
    factor, is_direct = values.get("ufactor", "5"), values["ptype"] == "kway"
    if not _NUMBER.fullmatch(factor) or (Fraction(factor) >= 50 and not is_direct):
        raise InputError(f"-ufactor must be a percentage, under 50 for bisections, not {factor!r}")
    seed = "0" if values.get("seed", "-1") == "-1" else values["seed"]  # -1 leaves it to us
    return Call(
        graph=words[0],
        fixed=values.get("fixed"),
        k=_integer(words[1], "Nparts", *_RANGES["Nparts"]),
        factor=Fraction(factor),
        is_direct=is_direct,
        runs=_integer(values.get("nruns", str(_USUAL_RUNS)), "-nruns", *_RANGES["Nruns"]),
        objective="soed" if "reconst" in values else values["otype"],
        idle=[f"-{name}" for name in _IDLE_OPTIONS if name in values],
        seed=_integer(seed, "-seed", 0, 2**63 - 1),
    )


def _integer(text: str, name: str, least: int, most: int) -> int:
    if not ((number := _NUMBER.fullmatch(text)) and least <= int(number[1] or 0) <= most):
        raise InputError(f"{name} must be an integer from {least} to {most}, not {text!r}")
    if (number[2] or "").strip(".0"):
        _log.warning("%s %s is read as %d, as hMETIS reads it", name, text, int(number[1] or 0))
    return int(number[1] or 0)
