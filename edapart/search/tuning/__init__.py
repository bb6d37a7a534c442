"""Tuning the hint engine and K-SpecPart for one design."""
