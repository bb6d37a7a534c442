"""The settings that are tuned, and Optuna's choice of the next ones to try."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution

from edapart.runtime.arrays import Rng
from edapart.search.settings import Settings
from edapart.search.tuning.study import Trial
from edapart.specpart.hints.engine import Engine, default_options

Parameters = dict[str, Any]  # K-SpecPart's are integers, and the engine's options are text
_RANGES = {"m": (1, 4), "delta": (3, 10), "beta": (1, 4), "zeta": (1, 4)}
_RANDOM_TRIALS = 8


def with_parameters(settings: Settings, parameters: Mapping[str, Any]) -> Settings:
    own = {name: value for name, value in parameters.items() if name in _RANGES}
    options = {name: value for name, value in parameters.items() if name not in _RANGES}
    return replace(settings, hint_options=options, **own)


def untuned(engine: Engine, objective: str) -> Parameters:
    defaults = default_options(engine, objective)
    return {name: getattr(Settings, name) for name in _RANGES} | defaults


def suggest(engine: Engine, trials: Sequence[Trial], rng: Rng) -> Parameters:
    """The sampler starts anew from ``trials``, so a study needs to store nothing of Optuna's."""
    space: dict[str, BaseDistribution] = {n: IntDistribution(*ends) for n, ends in _RANGES.items()}
    space |= {name: CategoricalDistribution(values) for name, values in engine.choices.items()}
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    seed = int(rng.integers(2**32))
    study = optuna.create_study(
        sampler=optuna.samplers.TPESampler(seed=seed, n_startup_trials=_RANDOM_TRIALS)
    )
    for place, trial in enumerate(sorted(trials, key=Trial.rank)):  # TPE looks only at the order
        value = math.inf if trial.cut is None else place
        study.add_trial(
            optuna.trial.create_trial(params=trial.parameters, distributions=space, value=value)
        )
    return study.ask(space).params
