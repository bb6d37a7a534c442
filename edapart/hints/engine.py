"""What every hint engine looks like, and our balance rule in the terms that engines know."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from edapart.errors import InputError
from edapart.model.arrays import Ids, Weights
from edapart.model.balance import Balance
from edapart.model.csr import Csr

_ENGINE_TOTAL = 2**29  # engines add up weights in 32 bits


Choices = Mapping[str, tuple[str, ...]]  # each option's values, the default first


class Mode(NamedTuple):
    thorough: bool
    options: Mapping[str, str]  # one value for each of the engine's choices


class Engine(Protocol):
    name: str
    choices: Choices

    def partition(self, graph: Csr, balance: Balance, rng: np.random.Generator, mode: Mode) -> Ids:
        """Return a block for each vertex, or raise EngineError.

        Engines see one resource and often no lower bounds, so the result may need repair.
        """
        ...


def mode_for(engine: Engine, thorough: bool, options: Mapping[str, str]) -> Mode:
    """Check the user's ``options``, and fill in the rest."""
    for name, value in options.items():
        if name not in engine.choices:
            known = ", ".join(engine.choices) or "none"
            raise InputError(f"{name!r} is no option of the hint {engine.name}; it has: {known}")
        if value not in engine.choices[name]:
            allowed = ", ".join(sorted(engine.choices[name]))
            raise InputError(f"the hint option {name} must be one of {allowed}, not {value!r}")
    return Mode(
        thorough, {name: values[0] for name, values in engine.choices.items()} | {**options}
    )


def time_allowed(graph: Csr) -> float:
    """Seconds after which an engine counts as hung; a healthy run takes a hundredth of it."""
    return 120 + 1e-3 * len(graph.pins)


def fit_weights(weights: Weights, total: int = _ENGINE_TOTAL) -> Weights:
    """Scale down to about ``total`` if need be. What weighed something still does."""
    factor = total / max(int(weights.sum()), 1)
    return weights if factor >= 1 else np.ceil(weights * factor).astype(np.int64)


def single_resource(
    vertex_weights: Weights, balance: Balance, *, positive: bool = False
) -> tuple[Weights, Weights]:
    """Return 32-bit weights of the first resource, and the blocks' upper bounds to match."""
    original = vertex_weights[:, 0]
    weights = fit_weights(original)
    if positive and not weights.all():
        # Blow up the real weights, so that counting the weightless as 1 matters little.
        weights = weights * max(1, min(100, _ENGINE_TOTAL // max(int(weights.sum()), 1)))
    if positive or not weights.any():
        weights = np.maximum(weights, 1)
    total = int(weights.sum())
    shares = balance.upper[:, 0] / original.sum() if original.any() else np.zeros(balance.k)
    caps = np.floor(shares * total + 1e-6).astype(np.int64)
    return weights, caps + max(0, -((caps.sum() - total) // balance.k))


def with_tight_caps(balance: Balance, total: int, rng: np.random.Generator) -> Balance:
    """Lower the first resource's upper bounds until they imply its lower bounds.

    Caps that add up to ``total + spare`` leave each block at least its cap less ``spare``.
    Different draws reach different corners of the legal region.
    """
    lower, upper = balance.lower[:, 0], balance.upper[:, 0]
    if (upper - (upper.sum() - total) >= lower).all():
        return balance
    most = min((total - lower.sum()) // (balance.k - 1), (upper - lower).min(), upper.sum() - total)
    spare = int(most * rng.uniform(0.4, 1))
    caps = lower + spare
    for b in rng.permutation(balance.k):
        caps[b] += min(upper[b] - caps[b], total + spare - caps.sum())
    tight = balance.upper.copy()
    tight[:, 0] = caps
    return balance._replace(upper=tight)
