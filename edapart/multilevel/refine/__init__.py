"""Improving a partition within its limits: FM, repair and flows."""
