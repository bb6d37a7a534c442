"""Aims beside the cost. Each is a ``Term``, and none knows another."""
