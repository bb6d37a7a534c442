"""``edapart flow timing`` finds the timing stage here."""

from edapart.timing.weights import analyze, net_weights, weights_file

__all__ = ["analyze", "net_weights", "weights_file"]
