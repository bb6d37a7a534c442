"""Timing: a graph of every path, a search that keeps its slack, and budgets for the blocks."""
