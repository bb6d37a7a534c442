"""The modules of all files: which is the top, and which are leaf cells."""

import logging
import re
from collections.abc import Iterable, Sequence

from edapart.errors import InputError, StrPath
from edapart.formats.verilog.global_nets import USUAL_HOLDERS, GlobalNets
from edapart.formats.verilog.interface import ports_agree
from edapart.formats.verilog.syntax import ModuleSyntax
from edapart.formats.verilog.words import PRIMITIVES, bare
from edapart.netlist.fpga import PRIMITIVE_NAMES, family_of
from edapart.netlist.fpga.family import Primitive
from edapart.netlist.library import Library, LibraryCell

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
        self.global_nets = GlobalNets({})  # known once the top is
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
        self._primitives = self._fpga_primitives()

    def library_cell(self, name: str, pins: Sequence[str]) -> LibraryCell | None:
        """An FPGA's primitive enters the library with the pins that are asked for."""
        if primitive := self._primitives.get(name):
            self.library.add(primitive.as_cell(name, pins))
        return self.library.cells.get(name)

    def _fpga_primitives(self) -> dict[str, Primitive]:
        """Those of the design's family, if it has one, that no library or netlist describes."""
        cells, modules = self.library.cells, self._modules
        known = {name for name, cell in cells.items() if not cell.is_fpga_primitive}
        family = family_of(
            (alike.type, alike.pins or tuple(getattr(modules.get(alike.type), "ports", ())))
            for module in modules.values()
            if module.name not in PRIMITIVE_NAMES
            for alike in module.shapes()
            if alike.type in PRIMITIVE_NAMES and alike.type not in known
        )
        if family is None:
            return {}
        for name in family.primitives.keys() & modules.keys():
            inside = self._uses(modules[name]) - family.primitives.keys()
            if any(other in cells or other not in modules for other in inside):
                known.add(name)  # as in the netlist of an FPGA fabric, made of standard cells
        found = {name: own for name, own in family.primitives.items() if name not in known}
        if any(found.keys() & self._uses(module) for module in modules.values()):
            self.library.family = family.name
        return found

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
            cell = self.library.cells.get(name)
            self._is_leaf[name] = (
                not module or self._is_model(module) or bool(cell and ports_agree(module, cell))
            )
        return self._is_leaf[name]

    def is_used(self, name: str) -> bool:
        return any(name in self._uses(module) for module in self._modules.values())

    def top(self, name: str | None, path: StrPath) -> ModuleSyntax:
        if not self._modules:
            raise InputError("holds no module", path, 1)
        used = {t for m in self._modules.values() for t in self._uses(m) if t != m.name}
        unused = [m for m in self._modules.values() if m.name not in used]
        # Unused stubs and cell models are no candidates while anything else is.
        designs = [m for m in unused if not self._is_model(m)]
        roots = (
            [m for m in designs if not self._is_gate_model(m) and not _only_holds_nets(m)]
            or designs
            or [m for m in self._modules.values() if self._is_in_loop(m)][:1]
            or unused
        )
        with_models = {id(m.source) for m in self._modules.values() if m.name in self._primitives}
        roots = [m for m in roots if id(m.source) not in with_models] or roots
        marked = [m for m in roots if _is_marked(m, "top")]
        candidates = listing(m.name for m in roots)
        if name is None and len(roots) > 1 and len(marked) != 1:
            raise InputError(f"the top could be any of {candidates}; choose with --top", path)
        if name is None:
            name = (marked or roots)[0].name
            others = (m for m in unused if m not in roots and not (marked or with_models))
            if doubtful := [
                m.name for m in others if self._is_gate_model(m) or self._is_timed_netlist(m)
            ]:
                message = "the top is %s, since these unused modules look like cell models: %s"
                _log.warning(message, name, listing(doubtful))
        top = self.definition(name) or self.definition(name.removeprefix("\\").rstrip())
        if top is None:
            raise InputError(f"has no module {name}; the top could be {candidates}", path)
        absent = dict.fromkeys(set(USUAL_HOLDERS) - self._modules.keys())
        holders = {m.name: m for m in unused if not m.ports and m is not top}
        self.global_nets = GlobalNets(absent | holders)
        return top

    def leaf_definitions(self, types: Iterable[str]) -> list[str]:
        """The source of these cell types and all that they use, but for library cells' models."""
        types = set(types)
        needed: dict[str, ModuleSyntax] = {}
        holders = set(self.global_nets.used_holders)
        pending = [*types, *holders]
        while pending:
            name = pending.pop()
            if name in needed or self._models_library_cell(name):
                continue
            if module := self.definition(name):
                needed[name] = module
                named = self.global_nets.holders_named_in(module)
                holders.update(named)
                pending += [*self._uses(module), *named]
        self._warn_of_boundaries(types, [m for m in needed.values() if m.name not in holders])
        return [_source_of(needed[name]) for name in sorted(needed)]

    def _warn_of_boundaries(self, types: set[str], written: list[ModuleSyntax]) -> None:
        """Name the modules that could as well have been hierarchy as cells."""
        cells, whole = self.library.cells, "are kept whole, as one cell an instance"
        leaves = [self._modules[name] for name in types if name in self._modules]
        remarks = {
            f"behavioural modules {whole}": [
                m.name for m in written if m.behaviour and m.name not in cells
            ],
            f"modules with timing in a specify block {whole}": [
                m.name for m in leaves if m.name not in cells and self._is_timed_netlist(m)
            ],
            f"modules with the name and ports of a library cell {whole}": [
                m.name for m in leaves if m.name in cells and not self._is_model(m)
            ],
            "modules have the name of a library cell but other ports, and are flattened": [
                name for name, is_leaf in self._is_leaf.items() if name in cells and not is_leaf
            ],
        }
        for remark, names in remarks.items():
            if names:
                _log.warning("%d %s: %s", len(names), remark, listing(names))

    def _models_library_cell(self, name: str) -> bool:
        module = self._modules.get(name)
        if not module or name not in self.library.cells:
            return False
        return self._is_model(module) or self._is_gate_model(module)

    def _is_gate_model(self, module: ModuleSyntax) -> bool:
        """Whether a module only gives the function of a standard cell, in gates and assigns."""
        cell = self.library.cells.get(module.name)
        if not cell or cell.is_macro or self._is_model(module) or self._holds_cells(module):
            return False
        return ports_agree(module, cell)

    def _is_timed_netlist(self, module: ModuleSyntax) -> bool:
        is_declared_cell = module.source.in_celldefine(module.start)
        return module.has_timing and not is_declared_cell and self._holds_cells(module)

    def _holds_cells(self, module: ModuleSyntax) -> bool:
        inside = map(self._modules.get, self._uses(module))
        return bool(module.generates) or not all(other and other.is_udp for other in inside)

    def _uses(self, module: ModuleSyntax) -> set[str]:
        known = (w for w in module.generate_words if w in self._modules or w in self.library.cells)
        return set(map(bare, module.instance_types() - PRIMITIVES)).union(known)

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
            or module.name in self._primitives
            or module.has_timing
            or module.source.in_celldefine(module.start)
            or _is_marked(module, "blackbox|black_box|syn_black_box|whitebox")
            or _is_empty(module)
            or (module.behaviour is not None and not self._uses(module))
        )


def _source_of(module: ModuleSyntax) -> str:
    text = f"{module.attributes}\n{module.text}".lstrip()
    is_cell = module.source.in_celldefine(module.start)
    return f"`celldefine\n{text}\n`endcelldefine" if is_cell else text


def _only_holds_nets(module: ModuleSyntax) -> bool:
    has_cells = bool(module.instances or module.generates)
    return not module.ports and (module.name in USUAL_HOLDERS or not has_cells)


def _is_empty(module: ModuleSyntax) -> bool:
    if module.instances or module.assigns or module.generates or module.behaviour or module.is_udp:
        return False
    supplies = (d for d in module.declarations.values() if d.net_type.startswith("supply"))
    ties_output = any(declared.direction == "output" for declared in supplies)
    return not ties_output and not any(module.ports.values())


def _is_marked(module: ModuleSyntax, attribute: str) -> bool:
    unquoted = re.sub(r'"[^"]*"', '""', module.attributes)
    return bool(re.search(rf"[*,]\s*(?:{attribute})\s*(?:[*,]|=(?!\s*0\s*[*,]))", unquoted))
