"""Coarsening, first partitions, and the cycles that go down the levels and up again."""
