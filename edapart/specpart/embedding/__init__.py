"""Supervised spectral embedding (K-SpecPart, section IV)."""
