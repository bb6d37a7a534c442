"""The properties of objects, under the names that OpenSTA, Synopsys, Cadence and Vivado use."""

from collections.abc import Mapping

from edapart.formats.sdc.design import Design
from edapart.formats.sdc.objects import LEVEL, NeedsOpenSTA, collection
from edapart.netlist.library import Direction, LibraryCell, LibraryPin
from edapart.netlist.names import bare
from edapart.netlist.sdc import Command, Reference
from edapart.timing.timer.pins import stores

_SAME_AS = {
    **dict.fromkeys(("hierarchical_name", "hier_name"), "full_name"),
    **dict.fromkeys(("base_name",), "name"),
    **dict.fromkeys(("object_type", "obj_type", "class"), "object_class"),
    **dict.fromkeys(("port_direction", "pin_direction"), "direction"),
    **dict.fromkeys(("liberty_cell", "lib_cell", "ref_lib_cell_name", "orig_ref_name"), "ref_name"),
    **dict.fromkeys(("ref_pin_name",), "lib_pin_name"),
    **dict.fromkeys(("is_clock_pin", "is_register_clock"), "is_clock"),
    **dict.fromkeys(("is_primitive", "is_leaf_cell"), "is_leaf"),
    **dict.fromkeys(("is_macro_cell", "is_memory", "is_memory_cell"), "is_macro"),
    **dict.fromkeys(("is_integrated_clock_gating_cell",), "is_clock_gate"),
    **dict.fromkeys(("source_pins",), "sources"),
}
Facts = dict[str, str | bool | float]


def property_of(
    design: Design, clocks: Mapping[str, Command], of: Reference, name: str, time_unit: float
) -> str:
    """``time_unit`` is the file's, in those of the library."""
    key = "full_name" if name == "NAME" else name.lower().lstrip(".@")
    key = _SAME_AS.get(key, key)
    facts: Facts = {"full_name": bare(of.name), "name": bare(of.name)}
    facts["object_class"] = of.kind.removesuffix("s")
    if key not in ("full_name", "object_class"):
        facts |= (
            _clock(clocks.get(of.name), time_unit) if of.kind == "clocks" else _facts(design, of)
        )
    if key not in facts:
        raise NeedsOpenSTA(f"the property {name} of {of.kind}")
    value = facts[key]
    if isinstance(value, bool):
        return str(int(value))
    return value if isinstance(value, str) else repr(float(f"{value:.9g}"))  # Tcl would floor 5 / 2


def _clock(command: Command | None, time_unit: float) -> Facts:
    if command is None:
        return {}
    sources = [source for word in command.operands if isinstance(word, tuple) for source in word]
    facts: Facts = {"sources": collection(sources), "is_virtual": not sources}
    facts["is_generated"] = command.name != "create_clock"
    if isinstance(period := command.value("-period"), str) and period:
        facts["period"] = float(period) / time_unit
    return facts


def _facts(design: Design, of: Reference) -> Facts:
    library = design.netlist.library.cells
    if of.kind == "ports":
        return {"direction": design.directions[design.ports.find(of.name)].value}
    if of.kind == "nets":
        return {"name": design.nets.paths[design.nets.find(of.name)].rpartition(LEVEL)[2]}
    if of.kind == "cells":
        instance = design.instances.find(of.name)
        is_leaf, path = design.is_leaf(instance), design.instances.paths[instance]
        own: Facts = {"name": path.rpartition(LEVEL)[2], "is_leaf": is_leaf}
        return _cell(design.cell_type(instance), is_leaf) | own | {"is_hierarchical": not is_leaf}
    if of.kind == "pins":
        instance, name = design.owner(of)
        is_leaf = design.is_leaf(instance)
        facts = _pin(design.cell_type(instance), name, design.library_pin(of))
        return facts | {"is_leaf": is_leaf, "is_hierarchical": not is_leaf}
    *_, before, last = f"/{of.name}".split("/")
    if of.kind == "lib_cells" and last in library:
        return _cell(library[last], True) | {"name": last}
    if of.kind == "lib_pins" and before in library and last in library[before].pins:
        return _pin(library[before], last, library[before].pins[last])
    return {}


def _cell(cell: LibraryCell, is_leaf: bool) -> Facts:
    return {
        "ref_name": cell.name,
        "area": cell.liberty_area or 0.0,
        "is_sequential": is_leaf and stores(cell),
        "is_combinational": is_leaf and not stores(cell),
        "is_flop": cell.is_flip_flop,
        "is_latch": cell.is_latch,
        "is_macro": cell.is_macro,
        "is_clock_gate": cell.is_clock_gate,
    }


def _pin(cell: LibraryCell, name: str, pin: LibraryPin) -> Facts:
    is_data = pin.direction is Direction.INPUT and not (pin.is_clock or pin.is_asynchronous)
    return {
        "name": name,
        "lib_pin_name": name,
        "direction": pin.direction.value,
        "is_clock": pin.is_clock,
        "is_async_pin": pin.is_asynchronous,
        "is_data_pin": is_data and stores(cell),
    }
