"""From Verilog and library files to a problem."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from edapart.errors import InputError, StrPath
from edapart.formats.lef import read_lef
from edapart.formats.liberty import read_liberty
from edapart.formats.verilog.design import Design
from edapart.formats.verilog.elaborate import elaborate
from edapart.formats.verilog.parser import parse_modules
from edapart.formats.verilog.preprocess import Preprocessor
from edapart.netlist.cells import CellKind
from edapart.netlist.flatten import flatten
from edapart.netlist.library import Library
from edapart.netlist.module import Module
from edapart.netlist.netlist import Netlist
from edapart.problem.from_netlist import to_problem
from edapart.problem.problem import Problem
from edapart.runtime.memory import collector_paused, give_back_freed_memory
from edapart.runtime.progress import doing

# The text and the names of a flat top are most of the memory. These save it where it matters.
FORGOTTEN_FROM = 2**26  # characters
PACKED_FROM = 500_000  # cells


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
    with _room_to_read(paths[0]):
        netlist, place = _read_top(paths, library, top, Preprocessor(defines, include_dirs))
        with _placed(*place):
            doing("making the hypergraph")
            return to_problem(netlist, ignore_nets)


def read_netlist(paths: Sequence[StrPath], library: Library) -> Netlist:
    """Read and flatten a design whose library is at hand."""
    with _room_to_read(paths[0]):
        return _read_top(paths, library, None, Preprocessor((), ()))[0]


def _read_top(
    paths: Sequence[StrPath], library: Library, top: str | None, preprocessor: Preprocessor
) -> tuple[Netlist, tuple[StrPath, int]]:
    """Also the file and line of the top."""
    module, kinds, definitions, place = _elaborated(paths, library, top, preprocessor)
    with _placed(*place):
        doing("flattening")
        if len(module.cell_names) >= PACKED_FROM:
            give_back_freed_memory(len(module.pin_bits))
            module.pack_names()
        return flatten(module, kinds, library, definitions), place


def _elaborated(
    paths: Sequence[StrPath], library: Library, top: str | None, preprocessor: Preprocessor
) -> tuple[Module, list[CellKind], Sequence[str], tuple[StrPath, int]]:
    """The syntax is freed on return."""
    modules = (module for path in paths for module in parse_modules(preprocessor.read(path)))
    design = Design(modules, library)
    syntax = design.top(top, paths[0])
    is_long = syntax.end - syntax.start >= FORGOTTEN_FROM
    if is_long and not syntax.generates and not design.is_used(syntax.name):
        syntax.source.forget(syntax.start, syntax.end)
    doing("connecting the modules")
    module, kinds = elaborate(design, syntax)
    place = syntax.source.locate(syntax.start)
    with _placed(*place):
        if not module.cell_names and not module.cells_below:
            raise InputError(f"module {module.name} has no cells to partition")
        definitions = design.leaf_definitions({k.type for k in kinds if not k.is_primitive})
    return module, kinds, definitions, place


@contextmanager
def _placed(path: StrPath, line: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise (InputError(error.cause, path, line) if error.path is None else error) from None


@contextmanager
def _room_to_read(path: StrPath) -> Iterator[None]:
    try:
        with collector_paused():
            yield
    except MemoryError:
        raise InputError("the flattened design does not fit in memory", path) from None
