"""Hint engines, one adapter each, behind the interface in ``engine``."""
