"""Before and after a search: its hypergraph, whether it can succeed, and what stands in."""
