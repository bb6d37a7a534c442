"""Readers and writers, one a file format. No format knows an algorithm."""
