"""Nets that any module can name through a module beside the design, such as ``glbl.GSR``."""

import logging
import re
from collections.abc import Mapping

from edapart.formats.verilog.expressions import number
from edapart.formats.verilog.parameters import bind
from edapart.formats.verilog.syntax import Declaration, ModuleSyntax

_log = logging.getLogger(__name__)

# Xilinx's and Virtuoso's. They usually come in a file of their own, which only simulators get.
USUAL_HOLDERS = ("glbl", "cds_globals")


class GlobalNets:
    def __init__(self, holders: Mapping[str, ModuleSyntax | None]) -> None:
        """``holders`` are the modules that may hold global nets; None where no file defines one."""
        self._holders = holders
        self.used_holders: set[str] = set()

    def declaration(self, path: str) -> Declaration | None:
        """Declare the net ``holder.net``, if it is a global one."""
        scope, _, name = path.partition(".")
        if not name or scope not in self._holders:
            return None
        holder = self._holders[scope]
        if holder is None:
            if scope not in self.used_holders:
                message = "no file defines module %s; %s and its like are read as global nets"
                _log.warning(message, scope, path)
            self.used_holders.add(scope)
            return Declaration(0)
        declared = holder.declarations.get(name)
        if declared is None or declared.dimensions:
            return None
        self.used_holders.add(scope)
        span = declared.bounds and bind(holder, ()).span(declared.bounds)
        return Declaration(
            0,
            net_type=declared.net_type if declared.net_type.startswith("supply") else "",
            bounds=(number(span[0]), number(span[1])) if span else None,
            signed=declared.signed,
        )

    def holders_named_in(self, module: ModuleSyntax) -> list[str]:
        """For a module that is kept as text, and so never asks for a declaration."""
        defined = (name for name, holder in self._holders.items() if holder)
        return [n for n in defined if re.search(rf"(?<![\w$.]){re.escape(n)}\s*\.", module.text)]
