"""The parameters of a search."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from edapart.errors import InputError, StrPath
from edapart.options import PARAMETERS, PRESETS
from edapart.runtime.workers.cores import usable_cores
from edapart.search.effort import EFFORTS

NO_TIME = 1e-3  # a search with this many seconds returns the first legal partition


@dataclass(frozen=True, kw_only=True)
class Settings:
    """K-SpecPart's parameters, under the paper's names and with its defaults."""

    m: int = PARAMETERS["m"]  # eigenvectors
    delta: int = PARAMETERS["delta"]  # solutions in an overlay
    beta: int = PARAMETERS["beta"]  # iterations
    zeta: int = PARAMETERS["zeta"]  # random cycles a net
    gamma: int = PARAMETERS["gamma"]  # the most nets that an overlay may have to go to the ILP
    hint_options: Mapping[str, str] = field(default_factory=dict)
    without: frozenset[str] = frozenset()  # for ablations: "spectral", "ilp", "v-cycle"

    def __post_init__(self) -> None:
        ranges = {"m": (1, 8), "delta": (1, 100), "beta": (0, 1000), "zeta": (1, 16)}
        for name, (least, most) in (ranges | {"gamma": (0, 100_000)}).items():
            value = getattr(self, name)
            if not isinstance(value, int) or not least <= value <= most:
                raise InputError(f"{name} must be an integer from {least} to {most}, not {value!r}")


@dataclass(frozen=True, kw_only=True)
class Request:
    preset: str = "default"
    engine: str | None = None  # None lets the installation decide, and makes its failure a warning
    engine_config: StrPath | None = None
    time_limit: float = math.inf
    seed: int = 0
    settings: Settings = field(default_factory=Settings)
    jobs: int | None = None  # None is every usable core
    cluster: str | None = None

    def __post_init__(self) -> None:
        if self.preset not in PRESETS:
            raise InputError(f"the preset must be one of {', '.join(PRESETS)}, not {self.preset!r}")
        if not self.time_limit > 0:
            raise InputError("the time limit must be a positive number of seconds")

    @property
    def cores(self) -> int:
        return self.jobs or usable_cores()

    @property
    def parameters(self) -> dict[str, int]:
        return {key: getattr(self.settings, key) for key in PARAMETERS}


def useful_jobs(request: Request, jobs: int) -> int:
    """More workers than a preset has tasks in flight would only take time to start."""
    if request.preset == "best" and request.time_limit < math.inf:
        return jobs
    return min(jobs, EFFORTS[request.preset].lanes)
