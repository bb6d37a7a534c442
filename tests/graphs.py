"""Random instances, and oracles that share no code with the product."""

from fractions import Fraction
from functools import partial
from itertools import product

import numpy as np
import pytest

from edapart import Hypergraph
from edapart.hypergraph.balance import balance_for
from edapart.hypergraph.csr import to_csr
from edapart.hypergraph.objective import OBJECTIVES

EACH_OBJECTIVE = pytest.mark.parametrize("objective", OBJECTIVES)


def random_nets(rng, n, m, largest=5, reach=None):
    """With ``reach``, pins lie near each other on a ring, so that good cuts exist."""
    nets = []
    for _ in range(m):
        offsets = rng.integers(reach or n, size=rng.integers(2, largest + 1))
        nets.append(((rng.integers(n) + offsets) % n).tolist())
    return nets


def random_hypergraph(rng, n, m, *, resources=1, **shape):
    return Hypergraph(
        random_nets(rng, n, m, **shape),
        vertex_weights=rng.integers(0, 6, (n, resources)) + (np.arange(n) == 0)[:, None],
        net_weights=rng.integers(1, 5, m),
    )


def even_balance(graph, k, percent):
    totals = graph.vertex_weights.sum(axis=0)
    return balance_for(totals, [Fraction(1, k)] * k, [Fraction(percent) / 100] * len(totals))


def random_instance(rng, n, k, **options):
    return priced_instance(rng, n, k, "cut", **options)[:2]


def priced_instance(rng, n, k, objective, *, percent=5, fixed_share=0.0, **shape):
    """Also returns a function that counts the objective on the original hypergraph."""
    fixed = np.where(rng.random(n) < fixed_share, rng.integers(k, size=n), -1)
    hypergraph = random_hypergraph(rng, n, 3 * n // 2, **shape)
    graph = to_csr(hypergraph, fixed, OBJECTIVES[objective])
    return graph, even_balance(graph, k, percent), partial(count_cost, hypergraph, objective)


def random_blocks(rng, graph, k):
    blocks = rng.integers(k, size=graph.num_vertices, dtype=np.int32)
    return np.where(graph.fixed < 0, blocks, graph.fixed)


def nets_of(graph):
    return [part.tolist() for part in np.split(graph.pins, graph.net_start[1:])[:-1]]


def count_cut(graph, blocks):
    nets = zip(nets_of(graph), graph.net_weights.tolist(), strict=True)
    return sum(weight for net, weight in nets if len({blocks[v] for v in net}) > 1)


def count_cost(hypergraph, objective, blocks):
    price = {"cut": lambda span: 1, "km1": lambda span: span - 1, "soed": lambda span: span}
    spans = [len({blocks[v] for v in net}) for net in nets_of(hypergraph)]
    pairs = zip(spans, hypergraph.net_weights.tolist(), strict=True)
    return sum(weight * price[objective](span) for span, weight in pairs if span > 1)


def within_bounds(graph, balance, blocks):
    blocks = np.asarray(blocks)
    loads = np.array([graph.vertex_weights[blocks == b].sum(axis=0) for b in range(balance.k)])
    return bool(((balance.lower <= loads) & (loads <= balance.upper)).all())


def optimum(graph, balance, count):
    """The lowest legal cost by enumeration, or None."""
    choices = [range(balance.k) if block < 0 else [block] for block in graph.fixed]
    legal = (blocks for blocks in product(*choices) if within_bounds(graph, balance, blocks))
    return min(map(count, legal), default=None)


def write_hgr(path, nets, n):
    lines = [f"{len(nets)} {n}", *(" ".join(str(v + 1) for v in net) for net in nets)]
    path.write_text("\n".join(lines) + "\n")
    return path
