"""Blocks of balanced weight: their hypergraph, whether it packs, and what each preset runs."""
