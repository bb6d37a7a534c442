"""Compiling the kernels that read and write large designs. A run does so when it meets them."""

import tempfile
from pathlib import Path

import numpy as np

from edapart.formats.sdf import read_sdf
from edapart.formats.verilog.scanner import Scanner
from edapart.formats.verilog.source import Source
from edapart.formats.verilog.syntax import ModuleSyntax
from edapart.formats.verilog.words import identifiers
from edapart.runtime.texts import FEW, as_bytes, formatted


def compile_texts() -> None:
    source = Source("(a);" + "cell name (.pin(a));" * 100)
    scanner, module = Scanner(source.text), ModuleSyntax("", source, 0)
    scanner.read_header(module, 0)
    scanner.read(module, len("(a);"))
    names = identifiers(formatted("n{}", np.arange(FEW)))
    as_bytes([names.where(names.folder_changes())])
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "empty.sdf").write_text("(TIMESCALE 1ns)")
        read_sdf(Path(folder, "empty.sdf"))
