"""What a search hands back."""

from typing import NamedTuple

from edapart.runtime.arrays import DeviceSets, Ids


class Improvement(NamedTuple):
    seconds: float
    stage: str
    cut: int
    cost: int


class Outcome(NamedTuple):
    blocks: Ids
    hint: Ids | None  # as it was given, legal or not
    engine: str | None  # None if the preset asks none
    history: list[Improvement]  # of legal solutions
    seconds: dict[str, float]  # by stage, summed over the workers
    copies: DeviceSets | None = None  # on a board, by vertex: a bit for each device with a replica
