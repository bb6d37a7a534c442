"""What every hint engine looks like, and our balance rule in the terms that engines know."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from edapart.errors import InputError
from edapart.hypergraph.balance import Balance
from edapart.hypergraph.csr import Csr
from edapart.runtime.arrays import Ids, Rng

Choices = Mapping[str, tuple[str, ...]]  # each option's values, the default first


class Mode(NamedTuple):
    thorough: bool
    options: Mapping[str, str]  # one value for each of the engine's choices
    objective: str = "cut"


class Engine(Protocol):
    name: str
    choices: Choices

    def partition(self, graph: Csr, balance: Balance, rng: Rng, mode: Mode) -> Ids:
        """Return a block for each vertex, or raise EngineError.

        Engines see one resource and often no lower bounds, so the result may need repair.
        """
        ...


def mode_for(
    engine: Engine, thorough: bool, options: Mapping[str, str], objective: str = "cut"
) -> Mode:
    """Check the user's ``options``, and fill in the rest."""
    for name, value in options.items():
        if name not in engine.choices:
            known = ", ".join(engine.choices) or "none"
            raise InputError(f"{name!r} is no option of the hint {engine.name}; it has: {known}")
        if value not in engine.choices[name]:
            allowed = ", ".join(sorted(engine.choices[name]))
            raise InputError(f"the hint option {name} must be one of {allowed}, not {value!r}")
    return Mode(thorough, default_options(engine, objective) | {**options}, objective)


def default_options(engine: Engine, objective: str) -> dict[str, str]:
    """hMETIS counts the blocks of a net only if it keeps cut nets (``reconst``)."""
    suited = {"objective": objective, "reconst": "0" if objective == "cut" else "1"}
    return {name: suited.get(name, values[0]) for name, values in engine.choices.items()}


def time_allowed(graph: Csr) -> float:
    """Seconds after which an engine counts as hung; a healthy run takes a hundredth of it."""
    return 120 + 1e-3 * len(graph.pins)


def with_tight_caps(balance: Balance, total: int, rng: Rng) -> Balance:
    """Lower the first resource's upper bounds until they imply its lower bounds.

    Caps that add up to ``total + spare`` leave each block at least its cap less ``spare``.
    Different draws reach different corners of the legal region.
    """
    lower, upper = balance.lower[:, 0], balance.upper[:, 0]
    excess = min(sum(upper.tolist()) - total, total)  # the sum may pass 64 bits
    if (upper - excess >= lower).all():
        return balance
    most = min((total - lower.sum()) // (balance.k - 1), (upper - lower).min(), excess)
    spare = int(most * rng.uniform(0.4, 1))
    caps = lower + spare
    for b in rng.permutation(balance.k):
        caps[b] += min(upper[b] - caps[b], total + spare - caps.sum())
    tight = balance.upper.copy()
    tight[:, 0] = caps
    return balance._replace(upper=tight)
