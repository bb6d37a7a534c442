"""Bounds on a netlist. Each is checked before the memory for it is taken."""

from edapart.errors import InputError

MAX_BUS_WIDTH = 2**20  # also of a constant, a concatenation and an instance array
MAX_HIERARCHY_DEPTH = 128
MAX_CELLS = 200_000_000
MAX_MODULE_INSTANCES = 200_000_000
MAX_BITS = 1_000_000_000  # wire bits over all levels, and likewise connected pins


def check_limit(count: int, limit: int, what: str) -> int:
    if count > limit:
        shown = f"{count:,}" if count < 10**18 else "too many"
        raise InputError(f"{shown} {what}; the limit is {limit:,}")
    return count
