"""Gate-level netlists: the model, flattening, the hypergraph view and splitting."""
