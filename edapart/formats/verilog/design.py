"""The modules of all files: which is the top, and which are leaf cells."""

import logging
import re
from collections.abc import Iterable

from edapart.errors import InputError
from edapart.formats.text import StrPath
from edapart.formats.verilog.syntax import ModuleSyntax
from edapart.netlist.library import Library

_log = logging.getLogger(__name__)

_MOST_NAMES_LISTED = 20


def listing(names: Iterable[str]) -> str:
    ordered = sorted(names)
    more = len(ordered) - _MOST_NAMES_LISTED
    return ", ".join(ordered[:_MOST_NAMES_LISTED]) + (f" and {more} more" if more > 0 else "")


class Design:
    def __init__(self, modules: Iterable[ModuleSyntax], library: Library) -> None:
        self.library = library
        self._modules: dict[str, ModuleSyntax] = {}
        self._rivals: dict[str, ModuleSyntax] = {}
        self._is_leaf: dict[str, bool] = {}
        for module in modules:
            known = self._modules.setdefault(module.name, module)
            if known is module or _is_empty(module):
                continue
            if _is_empty(known):
                self._modules[module.name] = module
            elif known.text.split() != module.text.split():
                self._rivals[module.name] = module
        if repeats := sum(module.repeated_ports for module in self._modules.values()):
            _log.warning("%d ports are listed more than once; each was read as one", repeats)

    def definition(self, name: str) -> ModuleSyntax | None:
        module = self._modules.get(name)
        if module and (rival := self._rivals.get(name)):
            path, line = module.source.locate(module.start)
            cause = f"module {name} differs from its earlier definition at {path}:{line}"
            raise rival.source.error(cause, rival.start)
        return module

    def is_leaf(self, name: str) -> bool:
        """Whether an instance of this type is one cell, rather than a level of hierarchy."""
        if name not in self._is_leaf:
            module = self._modules.get(name)
            self._is_leaf[name] = not module or name in self.library.cells or self._is_model(module)
        return self._is_leaf[name]

    def top(self, name: str | None, path: StrPath) -> ModuleSyntax:
        if not self._modules:
            raise InputError("holds no module", path, 1)
        used = {t for m in self._modules.values() for t in self._uses(m) if t != m.name}
        roots = [m for m in self._modules.values() if m.name not in used]
        # Unused stubs and cell models are no candidates while anything else is.
        roots = (
            [m for m in roots if not self.is_leaf(m.name)]
            or [m for m in roots if not self._is_model(m)]
            or [m for m in self._modules.values() if self._is_in_loop(m)][:1]
            or roots
        )
        marked = [m for m in roots if _is_marked(m, "top")]
        candidates = listing(m.name for m in roots)
        if name is None and len(roots) > 1 and len(marked) != 1:
            raise InputError(f"the top could be any of {candidates}; choose with --top", path)
        name = (marked or roots)[0].name if name is None else name
        top = self.definition(name) or self.definition(name.removeprefix("\\").rstrip())
        if top is None:
            raise InputError(f"has no module {name}; the top could be {candidates}", path)
        return top

    def leaf_definitions(self, types: Iterable[str]) -> list[str]:
        """The source of these cell types and of all that they use, but for library cells."""
        needed: dict[str, ModuleSyntax] = {}
        pending = list(types)
        while pending:
            name = pending.pop()
            if name in needed or name in self.library.cells:
                continue
            if module := self.definition(name):
                needed[name] = module
                pending += self._uses(module)
        if behavioural := [name for name, module in needed.items() if module.behaviour]:
            _log.warning(
                "%d behavioural modules are kept whole, as one cell an instance: %s",
                len(behavioural),
                listing(behavioural),
            )
        return [_source_of(needed[name]) for name in sorted(needed)]

    def _uses(self, module: ModuleSyntax) -> set[str]:
        known = (w for w in module.generate_words if w in self._modules or w in self.library.cells)
        return module.instantiated_types().union(known)

    def _is_in_loop(self, module: ModuleSyntax) -> bool:
        reached: set[str] = set()
        pending = [module]
        while pending and module.name not in reached:
            new = self._uses(pending.pop()) - reached
            reached |= new
            pending += [self._modules[name] for name in new if name in self._modules]
        return module.name in reached

    def _is_model(self, module: ModuleSyntax) -> bool:
        return (
            module.is_udp
            or module.has_specify
            or module.source.in_celldefine(module.start)
            or _is_marked(module, "blackbox|black_box|syn_black_box|whitebox")
            or _is_empty(module)
            or (module.behaviour is not None and not self._uses(module))
        )


def _source_of(module: ModuleSyntax) -> str:
    text = f"{module.attributes}\n{module.text}".lstrip()
    is_cell = module.source.in_celldefine(module.start)
    return f"`celldefine\n{text}\n`endcelldefine" if is_cell else text


def _is_empty(module: ModuleSyntax) -> bool:
    if module.instances or module.assigns or module.generates or module.behaviour or module.is_udp:
        return False
    supplies = (d for d in module.declarations.values() if d.net_type.startswith("supply"))
    ties_output = any(declared.direction == "output" for declared in supplies)
    return not ties_output and not any(port.expression for port in module.ports.values())


def _is_marked(module: ModuleSyntax, attribute: str) -> bool:
    unquoted = re.sub(r'"[^"]*"', '""', module.attributes)
    return bool(re.search(rf"[*,]\s*(?:{attribute})\s*(?:[*,]|=(?!\s*0\s*[*,]))", unquoted))
