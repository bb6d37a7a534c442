"""Hypergraphs, balance bounds and partitions: what every other package works on."""
