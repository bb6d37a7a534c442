"""The hypergraph that kernels work on, its bounds, and a scored partition of it."""
