"""METIS, for what is a plain graph: a tree, or the expansion of a hypergraph."""

import numpy as np

from edapart.errors import EngineError
from edapart.hypergraph.balance import Balance
from edapart.hypergraph.narrow_weights import single_resource
from edapart.runtime.arrays import Ids, Reals, Rng, Weights
from edapart.runtime.workers.isolate import IsolatedCallError, in_worker, run_isolated

_SECONDS = 120


def partition_graph(
    tails: Ids,
    heads: Ids,
    edge_weights: Reals,
    vertex_weights: Weights,
    balance: Balance,
    rng: Rng,
    attempts: int = 1,
) -> Ids:
    import pymetis
    from scipy import sparse

    n = len(vertex_weights)
    ends = np.concatenate([tails, heads]), np.concatenate([heads, tails])
    scaled = 1 + (edge_weights * (2**27 / max(edge_weights.sum(), 1e-9))).astype(np.int64)
    matrix = sparse.csr_array((np.tile(scaled, 2), ends), shape=(n, n))
    weights, caps = single_resource(vertex_weights, balance)
    options = pymetis.Options()
    options.seed, options.ncuts = int(rng.integers(2**31)), attempts
    options.ufactor = max(1, int(1000 * (caps.sum() / weights.sum() - 1) / (balance.k - 1)))
    index = pymetis.zero_copy_dtype()
    shares = (caps + 1) / (caps + 1).sum()

    def run() -> Ids:
        result = pymetis.part_graph(
            balance.k,
            pymetis.CSRAdjacency(matrix.indptr.astype(index), matrix.indices.astype(index)),
            vweights=weights.astype(index),
            eweights=matrix.data.astype(index),
            tpwgts=None if caps.min() == caps.max() else [*shares[:-1], 1 - sum(shares[:-1])],
            recursive=False,
            options=options,
        )
        return np.array(result.vertex_part, np.int32)

    if in_worker():
        return run()
    # It prints complaints, and can crash.
    try:
        return run_isolated(run, _SECONDS + 1e-3 * len(tails))
    except IsolatedCallError as error:
        raise EngineError(f"METIS failed: {error}") from None
