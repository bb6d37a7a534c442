"""A netlist partitioner for physical design flows."""
