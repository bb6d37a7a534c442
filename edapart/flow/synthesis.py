"""Synthesize RTL onto a cell library with Yosys."""

from collections.abc import Sequence
from pathlib import Path

from edapart.errors import InputError
from edapart.flow.merged_liberty import merged_liberty
from edapart.flow.options import Synthesis
from edapart.flow.yosys import include_argument, run_yosys, source_argument, word
from edapart.formats.workspace import log_beside, publish, stage, workspace


def synthesize(sources: Sequence[Path], job: Synthesis, output: Path) -> None:
    with workspace() as folder:
        commands = _commands(sources, job, folder)
        netlist = run_yosys(commands, folder=folder, log=log_beside(output), result="netlist.v")
    publish(netlist, output)


def _commands(sources: Sequence[Path], job: Synthesis, folder: Path) -> list[str]:
    libs = stage(job.libs, folder, "cells{}.lib")
    macro_libs = stage(job.macro_libs, folder, "macros{}.lib")
    (folder / "usable.lib").write_text(merged_liberty(job.libs, job.dont_use), encoding="utf-8")
    latch_maps = [job.latch_map] if job.latch_map else []
    top = word(job.top, "top module")
    options = [f"-D{word(define, 'define')}" for define in job.defines]
    options += [include_argument(path, folder, i) for i, path in enumerate(job.include_dirs)]
    read = " ".join(["read_verilog -defer -sv", *options])
    ties = _cell_option("-hicell", job.tie_high, 2) + _cell_option("-locell", job.tie_low, 2)
    return [
        *(f"read_liberty -lib -overwrite {lib}" for lib in libs + macro_libs),
        *(f"{read} {source_argument(source, folder)}" for source in sources),
        *_parameter_commands(job.parameters, top),
        f"synth -top {top}" + ("" if job.hierarchical else " -flatten"),
        *(f"techmap -map {source_argument(path, folder)}" for path in latch_maps),
        "dfflibmap -liberty usable.lib",
        "abc -liberty usable.lib",
        "setundef -zero",
        "splitnets",
        "opt_clean -purge",
        *([f"hilomap -singleton{ties}"] if ties else []),
        *([f"insbuf{_cell_option('-buf', job.buffer, 3)}"] if job.buffer else []),
        "check -assert",
        "select -assert-none t:$_*",  # a latch or flip-flop for which the library has no cell
        "write_verilog -noattr -noexpr -nohex -nodec netlist.v",
    ]


def _parameter_commands(parameters: Sequence[str], top: str) -> list[str]:
    words = " ".join(parameters).split()
    if len(words) % 2:
        raise InputError(f"expected a value after each parameter's name, got {' '.join(words)!r}")
    if not words:
        return []
    settings = [
        f"-set {word(name, 'parameter')} {_parameter_value(value)}"
        for name, value in zip(words[::2], words[1::2], strict=True)
    ]
    return [f"chparam {' '.join(settings)} $abstract\\{top}"]


def _parameter_value(value: str) -> str:
    is_string = len(value) > 2 and value[0] == value[-1] == '"'
    return f'"{word(value[1:-1], "value")}"' if is_string else word(value, "value")


def _cell_option(option: str, cell_and_pins: str, count: int) -> str:
    words = [word(text, "cell or pin name") for text in cell_and_pins.split()]
    if len(words) not in (0, count):
        raise InputError(f"expected a cell and {count - 1} of its pins, got {cell_and_pins!r}")
    return " ".join(["", option, *words]) if words else ""
