"""Where a DEF or a Bookshelf .pl puts things."""

from dataclasses import dataclass

from edapart.runtime.arrays import Flags, Reals

# Each orientation as a matrix, by rows. An F form is the plain one, then mirrored left to right.
TURNS = {
    "N": (1, 0, 0, 1),
    "W": (0, -1, 1, 0),
    "S": (-1, 0, 0, -1),
    "E": (0, 1, -1, 0),
    "FN": (-1, 0, 0, 1),
    "FW": (0, 1, 1, 0),
    "FS": (1, 0, 0, -1),
    "FE": (0, -1, -1, 0),
}


@dataclass(frozen=True)
class Positions:
    """Only what has a place is listed. Names are without the file's escapes."""

    names: list[str]
    corners: Reals  # (names, 2): the lower left, once turned
    orientations: list[str]
    is_fixed: Flags
