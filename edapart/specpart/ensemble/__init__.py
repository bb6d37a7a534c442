"""Recombining partitions: cut overlay and the ILP (K-SpecPart, section VI)."""
