"""Read a netlist with the scanner and without, and describe all that was read."""

from contextlib import ExitStack
from unittest.mock import patch

from edapart.errors import InputError
from edapart.formats.verilog import parser, read_verilog, scanner
from edapart.netlist.hierarchy.instances import instances_of


def described(paths, window=None, **options):
    """With a ``window``, the scanner takes all that it can. Without, it is left out."""
    with ExitStack() as patches:
        patches.enter_context(patch.object(parser, "SCANNED_FROM", 0 if window else float("inf")))
        if window:
            patches.enter_context(patch.object(parser, "_BETWEEN_SCANS", 1))
            patches.enter_context(patch.multiple(scanner, _WINDOW=window, _SHORTEST_RUN=1))
        try:
            netlist = read_verilog(paths, **options).source
        except InputError as error:
            return error
    modules = dict.fromkeys(instance.module for instance in instances_of(netlist))
    arrays = (netlist.cell_kinds, netlist.pin_nets, netlist.bit_nets, netlist.net_bits)
    return {
        "arrays": [array.tobytes() for array in arrays],
        "cells": (list(netlist.cell_names), list(netlist.cell_attributes), netlist.kinds),
        "nets": (netlist.ports, netlist.global_nets, netlist.ties, netlist.net_types),
        "modules": [(m.name, m.text, m.signals, m.ports, m.joined) for m in modules],
        "children": [[c._replace(module=c.module.name) for c in m.children] for m in modules],
        "definitions": netlist.definitions,
    }
