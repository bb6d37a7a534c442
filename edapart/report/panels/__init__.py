"""The panels of report.html, in the page's order.

A panel is a file with one function, from a ``Subject`` to a ``Panel``. It returns None where it
has nothing to tell.
"""

from collections.abc import Callable

from edapart.report.markup import Panel, Subject
from edapart.report.panels import (
    blocks,
    board,
    change,
    cut_nets,
    kinds,
    large_nets,
    modules,
    pairs,
    placement,
    progress,
    timing,
)

PANELS: tuple[Callable[[Subject], Panel | None], ...] = (
    blocks.panel,
    kinds.panel,
    board.drawing_panel,
    board.links_panel,
    board.devices_panel,
    board.clocks_panel,
    change.panel,
    placement.panel,
    timing.panel,
    timing.paths_panel,
    pairs.panel,
    cut_nets.panel,
    modules.panel,
    modules.split_panel,
    large_nets.panel,
    progress.panel,
)
