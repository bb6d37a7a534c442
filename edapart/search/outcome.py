"""What a search hands back."""

from typing import NamedTuple

from edapart.model.arrays import Ids, Reals


class Improvement(NamedTuple):
    seconds: float
    stage: str
    cut: int


class EmbeddingSample(NamedTuple):
    vertices: Ids
    points: Reals  # (coordinates, vertices)


class Outcome(NamedTuple):
    blocks: Ids
    hint: Ids | None  # as it was given, legal or not
    engine: str
    history: list[Improvement]  # of legal solutions
    seconds: dict[str, float]  # by stage, summed over the workers
    embedding: EmbeddingSample | None
