"""From Verilog and library files to a problem."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from edapart.errors import InputError
from edapart.formats.lef import read_lef
from edapart.formats.liberty import read_liberty
from edapart.formats.text import StrPath
from edapart.formats.verilog.design import Design
from edapart.formats.verilog.elaborate import elaborate
from edapart.formats.verilog.parser import parse_modules
from edapart.formats.verilog.preprocess import Preprocessor
from edapart.model.problem import Problem
from edapart.netlist.flatten import flatten
from edapart.netlist.library import Library
from edapart.netlist.to_problem import to_problem


def read_verilog(
    paths: Sequence[StrPath],
    *,
    libs: Sequence[StrPath] = (),
    lefs: Sequence[StrPath] = (),
    top: str | None = None,
    ignore_nets: Sequence[str] = (),
    defines: Sequence[str] = (),
    include_dirs: Sequence[StrPath] = (),
) -> Problem:
    """Read and flatten the design in ``paths``. ``defines`` are ``NAME`` or ``NAME=VALUE``."""
    if not paths:
        raise InputError("no netlist file was given")
    library = Library()
    for path in libs:
        library.merge(read_liberty(path))
    for path in lefs:
        library.merge(read_lef(path))
    preprocessor = Preprocessor(defines, include_dirs)
    modules = (module for path in paths for module in parse_modules(preprocessor.read(path)))
    try:
        with _collector_paused():
            return _read_top(Design(modules, library), top, paths[0], ignore_nets)
    except MemoryError:
        raise InputError("the flattened design does not fit in memory", paths[0]) from None


def _read_top(design: Design, top: str | None, path: StrPath, ignore: Sequence[str]) -> Problem:
    syntax = design.top(top, path)
    module, kinds = elaborate(design, syntax)
    try:
        if not module.cell_names and not module.cells_below:
            raise InputError(f"module {module.name} has no cells to partition")
        definitions = design.leaf_definitions({k.type for k in kinds if not k.is_primitive})
        return to_problem(flatten(module, kinds, design.library, definitions), ignore)
    except InputError as error:
        raise syntax.source.placed(error, syntax.start) from None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects that all stay alive; collecting them only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
