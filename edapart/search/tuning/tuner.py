"""Running a study's trials, and overlaying their partitions into one result."""

import hashlib
import logging
from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from edapart.errors import InputError
from edapart.hypergraph.balance import Tolerance
from edapart.hypergraph.solution import Solution
from edapart.netlist.areas import cell_areas
from edapart.netlist.netlist import Netlist
from edapart.options import RunOptions
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import in_units
from edapart.problem.problem import Problem
from edapart.runtime.workers.executor import Task
from edapart.search.balanced.presets import merge, used_parameters
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.settings import Request
from edapart.search.space import Space
from edapart.search.tuning import parameters
from edapart.search.tuning.study import Study, Trial, early_header
from edapart.search.tuning.trial import Attempt, run_trial

_log = logging.getLogger(__name__)
_TRIAL_IN_STEPS = 20  # an untimed trial counts as hung after this many of a step's time-outs


@dataclass
class Tuner:
    """A strategy for ``solve``. Afterwards, ``study`` holds the trials."""

    folder: Path
    request: Request
    trials: int
    trial_seconds: float | None = None  # None: as long as the untuned preset takes
    study: Study | None = None

    def __call__(self, supervisor: Supervisor, space: Space, given: Solution | None) -> None:
        self.study = study = self._open(space, supervisor.instance.engine.name)
        if not used_parameters(self.request.preset, space.constraints.k):
            _log.warning("with so many blocks this preset has no use for K-SpecPart's parameters")
        if study.trials:
            _log.info(f"Resuming after {len(study.trials)} trials.")
            if self.trial_seconds not in (None, study.trials[0].allowed):
                cause = f"has trials of {study.trials[0].allowed:g} s; leave out --trial-seconds"
                raise InputError(cause, self.folder)
        for solution in _solutions(study, space):
            supervisor.offer("trial", solution)
        self._run_trials(study, supervisor, space, given)
        if not study.trials:
            supervisor.require_a_success()
        merge(supervisor, _solutions(study, space))

    def _open(self, space: Space, engine: str) -> Study:
        constraints = space.constraints
        problem = constraints.problem
        if by_default := isinstance(constraints.rule, Tolerance):
            # As it was asked for: how far it is widened may differ between releases.
            constraints = replace(constraints, rule=Tolerance.default(len(problem.resources)))
        if weighed_fill := len(problem.physical_cells) and early_header(self.folder):
            constraints = replace(constraints, problem=_with_physical_weights(problem))
        subject = _subject(constraints, self.request, engine)
        study = Study(self.folder, subject, len(space.vertex_of), by_default)
        if weighed_fill:
            stale = 0
            for place, trial in enumerate(study.trials):
                if trial.blocks is not None and not space.lower(trial.blocks).legal:
                    study.trials[place], stale = trial._replace(cut=None), stale + 1
            if stale:
                cause = (
                    "are not legal now that physical cells weigh nothing, and cannot be the best"
                )
                _log.warning("%d trials of this study %s", stale, cause)
        return study

    def _run_trials(
        self, study: Study, supervisor: Supervisor, space: Space, given: Solution | None
    ) -> None:
        engine, request = supervisor.instance.engine, self.request
        objective = space.constraints.objective
        waiting = deque(sorted(set(range(self.trials)) - {trial.number for trial in study.trials}))
        running: deque[tuple[int, parameters.Parameters, Task]] = deque()
        while waiting or running:
            allowed = study.trials[0].allowed if study.trials else self.trial_seconds
            while waiting and len(running) < (supervisor.executor.jobs if allowed else 1):
                number = waiting.popleft()
                rng = np.random.default_rng([request.seed, number])
                chosen = parameters.untuned(engine, objective)
                if number and allowed:
                    chosen = parameters.suggest(engine, study.trials, rng)
                settings = parameters.with_parameters(request.settings, chosen)
                required = request.engine is not None and not study.trials
                seed = int(rng.integers(2**63))
                arguments = (settings, request.preset, given, allowed, required, seed)
                timeout = supervisor.timeout * (1 if allowed else _TRIAL_IN_STEPS) + (allowed or 0)
                task = supervisor.submit("trial", run_trial, *arguments, timeout=timeout)
                running.append((number, chosen, task))
            number, chosen, task = running.popleft()
            if (attempt := supervisor.result(task)) is not None:
                study.add(trial := _as_trial(number, chosen, attempt, space))
                outcome = (
                    "nothing legal in time" if trial.cut is None else f"{objective} {trial.cut}"
                )
                _log.info(f"Trial {len(study.trials)} of {self.trials}: {outcome}")

    def best_request(self) -> Request:
        best = self.study.best if self.study else None
        chosen = best.parameters if best else {}
        return replace(
            self.request, settings=parameters.with_parameters(self.request.settings, chosen)
        )


def with_balance_of_study(options: RunOptions, folder: Path) -> RunOptions:
    """Trials compare only under one balance, so an old study keeps the default that it had."""
    if options["imbalance"] is None is options["epsilon"] and early_header(folder):
        _log.info("This study goes on with --imbalance 2, the default when it began.")
        return options | {"imbalance": ["2"]}
    return options


def _with_physical_weights(problem: Problem) -> Problem:
    """The problem as an early study knew it."""
    if not isinstance(netlist := problem.source, Netlist):
        return problem
    areas = cell_areas(netlist, np.zeros(problem.num_cells, np.bool_))
    weights = problem.hypergraph.vertex_weights // problem.vertex_scale * areas.scale  # the counts
    weights[: problem.num_cells, 0] = areas.weights
    return replace(problem, hypergraph=problem.hypergraph.reweighted(vertex_weights=weights))


def _as_trial(number: int, chosen: parameters.Parameters, attempt: Attempt, space: Space) -> Trial:
    scale = space.constraints.problem.net_scale
    cut = None if attempt.cut is None else in_units(attempt.cut, scale)
    blocks = attempt.solutions[0].blocks[space.vertex_of] if attempt.solutions else None
    return Trial(number, chosen, cut, attempt.seconds, attempt.allowed, blocks)


def _solutions(study: Study, space: Space) -> list[Solution]:
    return [space.lower(trial.blocks) for trial in study.trials if trial.blocks is not None]


def _subject(constraints: Constraints, request: Request, engine: str) -> dict[str, Any]:
    hypergraph, balance = constraints.problem.hypergraph, constraints.balance
    design = (
        hypergraph.net_start,
        hypergraph.pins,
        hypergraph.net_weights,
        hypergraph.vertex_weights,
    )
    return {
        "design": _digest(*design),
        "k": constraints.k,
        "constraints": _digest(
            balance.lower, balance.upper, constraints.fixed, *constraints.groups
        ),
        "hint": engine,
        "preset": request.preset,
        # The cut goes unnamed, as in the studies from before there was a choice.
        "objective": None if constraints.objective == "cut" else constraints.objective,
    }


def _digest(*arrays: np.ndarray) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.append(array.size, array).astype("<i8").tobytes())
    return digest.hexdigest()
