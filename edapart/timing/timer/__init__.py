"""Our own static timer, for machines without OpenSTA."""
