"""Partitioning onto a board: hops as the objective, and pins, wires and replicas."""
