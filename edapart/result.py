"""A checked partition, and writing it out."""

import json
import logging
import math
import time
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from edapart.arguments import vertex_keys
from edapart.errors import InputError, StrPath
from edapart.formats.devices import devices_file_name, write_devices
from edapart.formats.naming import plain_name
from edapart.formats.output_folder import OutputFolder
from edapart.formats.partition import write_partition
from edapart.formats.save import write_design_files
from edapart.keywords import keywords_of
from edapart.netlist.bookshelf import Design
from edapart.netlist.netlist import Netlist, has_footprints
from edapart.options import WRITTEN, WriteOptions
from edapart.problem.board import set_bits
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import Evaluation
from edapart.problem.problem import Problem
from edapart.problem.replicas import as_built
from edapart.report.page import render_page
from edapart.report.record import Report, as_json
from edapart.runtime.arrays import Ids
from edapart.runtime.memory import collector_paused
from edapart.runtime.texts import FEW
from edapart.runtime.watch import collected_warnings
from edapart.runtime.workers.cores import usable_cores
from edapart.runtime.workers.threads import side_by_side

if TYPE_CHECKING:
    from edapart.search.term import Term
    from edapart.search.terms.previous.matching import Earlier

_log = logging.getLogger(__name__)
_MANY_BLOCKS = 1000
_SECONDS_A_BLOCK = 0.01  # seven files, and the wait until each is on disk


class Result:
    """What ``partition`` and ``evaluate`` return. ``report`` is the content of report.json."""

    def __init__(
        self,
        constraints: Constraints,
        evaluation: Evaluation,
        record: Report,
        constraint_files: Sequence[str],
        terms: Sequence["Term"],
        jobs: int | None = None,
    ) -> None:
        self._jobs = jobs
        self._constraints, self._evaluation, self._terms = constraints, evaluation, terms
        self._inputs = [*constraints.problem.files, *constraint_files]
        self._blocks, self.record, self.report = evaluation.blocks, record, as_json(record)
        self._blocks.flags.writeable = False

    @property
    def blocks(self) -> Ids:
        """The block of each vertex. Read-only, since the report was counted from it."""
        return self._blocks

    @cached_property
    def block_of(self) -> dict[Any, int]:
        """The block of each cell and port, by name. Vertices without names go by number."""
        return dict(zip(vertex_keys(self._constraints.problem), self._blocks.tolist(), strict=True))

    @cached_property
    def replicas(self) -> dict[Any, list[int]]:
        """For each cell that has replicas, their blocks."""
        found: dict[Any, list[int]] = {}
        if use := self._evaluation.board:
            keys = vertex_keys(self._constraints.problem)
            for vertex, block in np.column_stack(set_bits(use.copies)).tolist():
                found.setdefault(keys[vertex], []).append(block)
        return found

    @property
    def cut(self) -> float:
        return self.record.cut

    @property
    def cost(self) -> float:
        """The value of the objective."""
        return self.record.cost

    @property
    def legal(self) -> bool:
        return self.record.legal

    @property
    def block_weights(self) -> list[float]:
        return self.record.block_weights

    def __repr__(self) -> str:
        return f"<Result: cut {self.cut}, {'legal' if self.legal else 'illegal'}>"

    @keywords_of(WriteOptions)
    def write(self, folder: StrPath, **options: Unpack[WriteOptions]) -> None:
        """Write the files of ``edapart run``. They replace an earlier result as a whole."""
        check_write_options(self._constraints.problem, options, self._constraints.reuse)
        started = time.monotonic()
        problem, k = self._constraints.problem, self._constraints.k
        output = OutputFolder(folder, self._inputs)
        with collector_paused(), output.staging() as staged:
            write_partition(self._blocks, staged / _partition_file_name(problem, k))
            if (on_board := self._constraints.on_board) and (use := self._evaluation.board):
                path = staged / devices_file_name(problem)
                write_devices(problem, on_board.board.devices, self._blocks, use.copies, path)
                if on_board.board.fpgas and "netlists" in wanted_files(options):
                    self._write_fpgas(staged)
            self._write_blocks(staged, options)
            output.settle(staged)
            if "html" in wanted_files(options):
                self._count_writing(started)
                page = render_page(problem, self._evaluation, self.record)
                (staged / "report.html").write_text(page, encoding="utf-8", errors="replace")
            self._count_writing(started)
            (staged / "report.json").write_text(json.dumps(self.report, indent=2) + "\n")

    def as_earlier(self) -> "Earlier":
        """For ``previous=``. Not part of the public interface."""
        from edapart.search.terms.previous.matching import Earlier

        problem = self._constraints.problem
        earlier = Earlier(problem.labels, self._blocks, replicas=self.replicas, report=self.report)
        if not isinstance(netlist := problem.source, Netlist):
            return earlier
        names = netlist.net_names(np.arange(netlist.num_nets, dtype=np.int32))
        return earlier._replace(
            netlist=netlist, net_names=names, order=np.arange(netlist.num_cells)
        )

    def _write_blocks(self, folder: Path, options: WriteOptions) -> None:
        problem, k, wanted = self._constraints.problem, self._constraints.k, wanted_files(options)
        if not wanted:
            return
        if problem.source is not None and k > _MANY_BLOCKS and options["write"] is None:
            _log.info(f"Writing files for each of {k:,} blocks; --partition-only skips them.")
        built, blocks = as_built(problem, self._blocks, self._evaluation.copies)
        keeps, utilisation = options["keep_hierarchy"], options["utilisation"]
        kinds = self._evaluation.kinds if built is problem else None
        threads = (self._jobs or usable_cores()) if problem.num_cells >= FEW else 1
        with side_by_side(threads, "writing") as jobs:
            ports = write_design_files(
                problem,
                self._blocks,
                k,
                folder,
                utilisation=utilisation,
                keep_hierarchy=keeps,
                built=(built, blocks),
                kinds=kinds,
                wanted=wanted,
                jobs=jobs,
            )
        for term in self._terms:
            term.written(folder, self.record)
        if built.timing is not None and "sdc" in wanted:
            from edapart.formats.sdc.writer import write_block_constraints
            from edapart.timing.block_constraints import block_constraints

            with collected_warnings() as warnings:
                files = block_constraints(built.timing, blocks, ports, keeps, kinds=kinds)
            self.record.warnings.extend(w for w in warnings if w not in self.record.warnings)
            units = built.timing.netlist.library.units
            write_block_constraints(files, problem.name, units, folder / "sdc")

    def _write_fpgas(self, folder: Path) -> None:
        from edapart.formats.fpga.writer import write_fpgas

        with collected_warnings() as warnings:
            write_fpgas(self._constraints, self._evaluation, folder)
        self.record.warnings.extend(w for w in warnings if w not in self.record.warnings)

    def _count_writing(self, started: float) -> None:
        if self.record.search:
            seconds, writing = self.record.search.seconds, time.monotonic() - started
            seconds["total"] = round(seconds["total"] - seconds.get("write", 0) + writing, 3)
            seconds["write"] = round(writing, 3)


def seconds_to_write(problem: Problem, k: int) -> float:
    """An estimate, for the time limit. The time that reading took gauges the machine.

    Each block repeats its cut nets, so there is more text with more blocks.
    """
    if problem.source is None:
        return 0
    return (problem.seconds - problem.timing_seconds) * (0.7 + math.log2(max(k, 1)) / 9) + min(
        k, problem.num_cells
    ) * _SECONDS_A_BLOCK


def _partition_file_name(problem: Problem, k: int) -> str:
    name = plain_name(problem.files[0]) if problem.files else Path("hypergraph")
    return f"{name}.part.{k}"


def wanted_files(options: WriteOptions) -> list[str]:
    """Those of ``WRITTEN`` that are asked for."""
    if (given := options["write"]) is None:
        return [] if options["partition_only"] else list(WRITTEN)
    if options["partition_only"]:
        raise InputError("give --write or --partition-only, not both")
    words = [word.strip() for word in (given.split(",") if isinstance(given, str) else given)]
    for word in words:
        if word not in WRITTEN:
            raise InputError(f"--write takes {', '.join(WRITTEN)}, not {word!r}")
    return words


def check_write_options(problem: Problem, options: WriteOptions, reuse: bool) -> None:
    if not 0 < options["utilisation"] <= 1:
        raise InputError("the utilisation must be above 0 and at most 1")
    wanted, is_chosen = wanted_files(options), options["write"] is not None
    if options["keep_hierarchy"] and not {"netlists", "sdc"}.intersection(wanted):
        flag = "this --write" if is_chosen else "--partition-only"
        raise InputError(f"{flag} writes no netlists for --keep-hierarchy to shape")
    _check_all_can_be_made(problem, wanted if is_chosen else [])
    if options["keep_hierarchy"] and not isinstance(problem.source, Netlist):
        raise InputError("--keep-hierarchy needs a Verilog netlist")
    if options["keep_hierarchy"] and reuse:
        raise InputError("--keep-hierarchy does not go with --reuse: a kind is one flat module")


def _check_all_can_be_made(problem: Problem, asked: Sequence[str]) -> None:
    netlist = problem.source if isinstance(problem.source, Netlist) else None
    has_sizes = netlist is not None and has_footprints(netlist)
    needs = {
        "names": (problem.names is not None, "an input with names"),
        "netlists": (isinstance(problem.source, Netlist | Design), "Verilog or Bookshelf"),
        "sdc": (problem.timing is not None, "--sdc or --crossing-delay"),
        "openroad": (netlist is not None, "a Verilog netlist"),
        "bookshelf": (has_sizes, "a Verilog netlist and the LEF files of its cells"),
    }
    for word, (is_met, need) in needs.items():
        if word in asked and not is_met:
            raise InputError(f"--write {word} needs {need}")


def check_can_write(
    problem: Problem,
    k: int | None,
    folder: StrPath,
    also_read: Sequence[str],
    on_board: bool = False,
) -> None:
    """Refuse before a search what would be refused after it."""
    names = ["report.json", "report.html"]
    names += [_partition_file_name(problem, k)] if k else []
    names += ["blocks.txt"] * (problem.names is not None)
    names += [devices_file_name(problem)] * on_board
    OutputFolder(folder, [*problem.files, *also_read]).check(names)
