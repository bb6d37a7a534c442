"""Staying close to an earlier result: ``matching`` -> ``plan`` -> ``repair`` -> ``account``."""
