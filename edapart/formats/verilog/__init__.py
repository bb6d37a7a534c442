"""Structural Verilog: ``preprocess`` -> ``parser`` -> ``elaborate`` in, and ``writer`` out."""

from edapart.formats.verilog.reader import read_verilog
from edapart.formats.verilog.writer import write_block_netlists

__all__ = ["read_verilog", "write_block_netlists"]
