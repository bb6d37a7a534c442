"""The cut between pairs of blocks, without a table of all pairs."""

import math

import numpy as np

from edapart.problem.evaluation import Evaluation
from edapart.report.numbers import largest
from edapart.runtime.arrays import Ids, Indices, Weights, ranges

_MOST_LISTED = 4_000_000  # pairs; a net on 65,536 blocks alone has two billion
_NETS_AT_ONCE = 128


def heaviest_pairs(
    evaluation: Evaluation, weights: Weights, count: int
) -> tuple[Indices, Indices, Weights]:
    """Return the lower block, the higher block and the cut of ``count`` pairs, heaviest first.

    ``weights`` is by cut net. Pairs are listed net by net, from the narrowest. If that would be
    too many, the wider nets only add to the heaviest pairs so far, so each cut is still exact.
    """
    k, touched = len(evaluation.loads) + 1, evaluation.touched  # the last may be the top
    spans = evaluation.spans.astype(np.int64)
    starts = np.cumsum(spans) - spans
    order = np.flatnonzero(weights)
    order = order[np.argsort(spans[order], kind="stable")]
    listed = np.cumsum(spans[order] * (spans[order] - 1) // 2)
    narrow, wide = np.split(order, [np.searchsorted(listed, max(_MOST_LISTED, len(touched)))])

    # Some pairs of a wide net join in, since it may be all that joins any two blocks.
    enough = np.minimum(spans[wide[:1]], math.isqrt(2 * count) + 2)
    nets = np.append(narrow, wide[:1])
    first, second, net = _pairs_within(starts[nets], np.append(spans[narrow], enough))
    keys, pair = np.unique(touched[first] * np.int64(k) + touched[second], return_inverse=True)
    cuts = np.zeros(len(keys), np.int64)
    np.add.at(cuts, pair, np.append(weights[narrow], 0)[net])

    if len(wide):
        kept = largest(cuts, 4 * count)
        keys, cuts = keys[kept], cuts[kept]
    for at in range(0, len(wide), _NETS_AT_ONCE):
        nets = wide[at : at + _NETS_AT_ONCE]
        touches = _touch_table(touched, starts[nets], spans[nets], k)
        cuts += (touches[keys // k] & touches[keys % k]) @ weights[nets]
    heaviest = largest(cuts, count)
    return keys[heaviest] // k, keys[heaviest] % k, cuts[heaviest]


def _pairs_within(starts: Indices, sizes: Weights) -> tuple[Indices, Indices, Indices]:
    """Both places of every pair within each of some ranges, and the number of its range."""
    places, owners = ranges(starts, sizes)
    seconds, firsts = ranges(places + 1, (starts + sizes)[owners] - places - 1)
    return places[firsts], seconds, owners[firsts]


def _touch_table(touched: Ids, starts: Indices, spans: Weights, k: int) -> np.ndarray:
    places, nets = ranges(starts, spans)
    table = np.zeros((k, len(spans)), np.bool_)
    table[touched[places], nets] = True
    return table
