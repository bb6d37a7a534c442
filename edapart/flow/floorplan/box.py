"""A rectangle on the floorplan's grid."""

from typing import NamedTuple


class Box(NamedTuple):
    left: int
    bottom: int
    right: int
    top: int

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def height(self) -> int:
        return self.top - self.bottom

    def holds(self, x: float, y: float) -> bool:
        return self.left <= x <= self.right and self.bottom <= y <= self.top

    def grown(self, x: int, y: int) -> "Box":
        return Box(self.left - x, self.bottom - y, self.right + x, self.top + y)

    def clipped(self, other: "Box") -> "Box":
        """What it shares with the other. A side is negative if that is nothing."""
        return Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def coarsened(self, step: int) -> "Box":
        """In units of ``step``, rounded outwards."""
        left, bottom, right, top = self
        return Box(left // step, bottom // step, -(-right // step), -(-top // step))
