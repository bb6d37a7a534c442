"""Improving a partition under both balance bounds: FM, flows and multilevel cycles."""
