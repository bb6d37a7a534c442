"""Find nets by name."""

import re
from collections.abc import Sequence

from edapart.netlist.netlist import Netlist


def is_glob(word: str) -> bool:
    return "*" in word or "?" in word


def name_pattern(pattern: str) -> re.Pattern[str]:
    """Compile a glob for ``fullmatch``. Only ``*`` and ``?`` are special: ``[3]`` is a bit."""
    first, *rest = (re.escape(part).replace(r"\?", ".") for part in pattern.split("*"))
    # Taking each middle part at its first place keeps many stars from backtracking.
    middle = "".join(f"(?>.*?{part})" for part in rest[:-1])
    return re.compile(first + middle + (f".*{rest[-1]}" if rest else ""))


def find_nets(netlist: Netlist, patterns: Sequence[str]) -> list[set[int]]:
    """For each glob, the nets with an alias that it matches. A bus's name matches all its bits."""
    found: list[set[int]] = [set() for _ in patterns]
    if not patterns:
        return found
    exact: dict[str, list[set[int]]] = {}
    globs = []
    for pattern, nets in zip(patterns, found, strict=True):
        if is_glob(pattern):
            globs.append((name_pattern(pattern).fullmatch, nets))
        else:
            exact.setdefault(pattern, []).append(nets)
    for net, name, spelled in netlist.aliases():
        bus = name.rpartition("[")[0] if name.endswith("]") else name
        for spelling in {name, spelled, bus}:
            for nets in exact.get(spelling, ()):
                nets.add(net)
            for matches, nets in globs:
                if matches(spelling):
                    nets.add(net)
    return found
