"""The .wts file, which may weigh nodes or nets."""

import logging
from dataclasses import replace

import numpy as np

from edapart.errors import StrPath
from edapart.formats.bookshelf.records import Records
from edapart.netlist.bookshelf import Nets, Nodes

_log = logging.getLogger(__name__)


def apply_weights(path: StrPath, nodes: Nodes, nets: Nets) -> tuple[Nodes, Nets]:
    """Weigh the named nets, and those of the named cells that have no size."""
    records = Records(path, "NumNodes", "NumNets", "NumWeights")
    weights = {}
    for name, *fields in records:
        values = [word for word in fields if word != ":"]
        if not values:
            raise records.error(f"{name[:200]!r} has no weight")
        weights[name] = records.size(values[0], "weight")

    of_nodes, of_nets = weights.keys() & nodes.names, weights.keys() & nets.names
    if unknown := [name for name in weights if name not in of_nodes and name not in of_nets]:
        _log.warning("%s: %d names are no node or net, such as %r", path, len(unknown), unknown[0])
    # A name that is both a node and a net means what most of the other names mean.
    if len(of_nodes) > len(of_nets):
        of_nets -= of_nodes
    else:
        of_nodes -= of_nets

    net_weights = np.array([weights[name] if name in of_nets else 1.0 for name in nets.names])
    given = np.array([weights[name] if name in of_nodes else np.nan for name in nodes.names])
    areas = np.where(np.isnan(nodes.areas), given, nodes.areas)
    overruled = ~nodes.is_terminal & ~np.isnan(given) & ~np.isclose(given, areas)
    if overruled.any():
        message = "%s: %d node weights are not used; a cell weighs its width times its height"
        _log.warning(message, path, overruled.sum())
    return replace(nodes, areas=areas), replace(nets, weights=net_weights)
