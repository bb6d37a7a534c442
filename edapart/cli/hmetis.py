"""``edapart hmetis``: standing in for hMETIS, which always writes a partition."""

import logging
import math
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import click

from edapart.cli.help import Command
from edapart.cli.hmetis_arguments import Call, parse
from edapart.errors import InfeasibleError, first_few
from edapart.options import RunOptions, completed
from edapart.runtime.watch import caught_signals

if TYPE_CHECKING:
    from edapart.problem.constraints import Constraints
    from edapart.runtime.arrays import Ids

_log = logging.getLogger(__name__)


class _Verbatim(Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Click would find its own -h within a word such as -ctype=h1."""
        args = ["--help" if word == "-help" else word for word in args]
        is_ours = any(word in ("--", *ctx.help_option_names) for word in args)
        return super().parse_args(ctx, args if is_ours else ["--", *args])


@click.command(cls=_Verbatim, context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1)
def hmetis(arguments: tuple[str, ...]) -> None:
    """Stand in for shmetis, hmetis, khmetis or hMETIS 2.0, and write GRAPH.part.Nparts.

    \b
      edapart hmetis GRAPH [FIX] Nparts UBfactor
      edapart hmetis GRAPH [FIX] Nparts UBfactor Nruns CType RType Vcycle Reconst dbglvl
      edapart hmetis GRAPH Nparts UBfactor Nruns CType OType Vcycle dbglvl
      edapart hmetis [-ufactor=F] [-ptype=rb|kway] [-fixed=FIX] [...] GRAPH Nparts
    """
    from edapart.formats.output_folder import staged_beside
    from edapart.formats.partition import write_partition
    from edapart.hypergraph.scaling import in_units
    from edapart.problem.evaluation import evaluate

    call = parse(arguments)
    constraints = _constraints(call)
    _log.info(
        "edapart, preset %s, objective %s; a block may hold %.4g%% to %.4g%% of the total%s",
        call.preset,
        call.objective,
        *(100 * min(float(share), 1.0) for share in call.shares),
        f"; without effect: {', '.join(call.idle)}" * bool(call.idle),
    )
    with caught_signals():
        found = evaluate(constraints, _closest(constraints, call))
        inputs = [call.graph, *filter(None, [call.fixed])]
        with staged_beside(f"{call.graph}.part.{call.k}", inputs) as staged:
            write_partition(found.blocks, staged)
    if broken := found.violations:
        shown = first_few(broken)
        if (constraints.balance.lower > constraints.balance.upper).any():
            shown = f"the weight cannot be divided that evenly into {call.k} blocks"
        _log.warning("no partition in balance was found, so the closest is written: %s", shown)
    problem = constraints.problem
    cut, soed = (in_units(cost, problem.net_scale) for cost in (found.cut, found.soed))
    weights = (in_units(load, problem.vertex_scale) for load in found.loads[:, 0])
    # Scripts look for these words in the output.
    click.echo(f"Summary for the {call.k}-way partition:")
    click.echo(f"{'Hyperedge Cut':>29}: {cut:>9}\t\t(minimize)")
    click.echo(f"{'Sum of External Degrees':>29}: {soed:>9}\t\t(minimize)")
    click.echo(f"Block weights: {' '.join(map(str, weights))}")


def _constraints(call: Call) -> "Constraints":
    import numpy as np

    from edapart.formats.constraints import read_fixed
    from edapart.formats.hmetis import read_hgr
    from edapart.hypergraph.balance import Bounds
    from edapart.problem.constraints import Constraints

    problem = read_hgr(call.graph)
    totals, (least, most) = problem.hypergraph.vertex_weights.sum(axis=0).tolist(), call.shares
    lower = [math.ceil(least * total) for total in totals]
    upper = [min(total, math.floor(most * total)) for total in totals]
    fixed = np.full(problem.hypergraph.num_vertices, -1, np.int32)
    return Constraints(
        problem=problem,
        shares=[Fraction(1, call.k)] * call.k,
        rule=Bounds(*(np.tile(np.array(side, np.int64), (call.k, 1)) for side in (lower, upper))),
        fixed=read_fixed(call.fixed, problem, call.k, ()) if call.fixed else fixed,
        groups=[],
        objective=call.objective,
    )


def _closest(constraints: "Constraints", call: Call) -> "Ids":
    """A partition within the bounds, or else the closest to them."""
    import numpy as np

    from edapart.search.balanced.widening import closest_packing
    from edapart.solve import solve

    blocks = constraints.fixed.copy()
    free, bare = np.flatnonzero(blocks < 0), np.setdiff1d(np.arange(call.k), blocks)
    if len(free) < len(bare):  # some block stays empty, whatever is done
        blocks[free] = bare[: len(free)]
        return blocks
    given = {"preset": call.preset, "objective": call.objective, "seed": call.seed, "fixed": blocks}
    search = partial(solve, constraints.problem, call.k, completed(RunOptions, given))
    with suppress(InfeasibleError):
        return search(rule=constraints.rule).blocks
    packed, widened = closest_packing(constraints)
    with suppress(InfeasibleError):
        return search(rule=widened).blocks
    return packed
