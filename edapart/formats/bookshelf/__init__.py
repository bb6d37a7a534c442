"""Bookshelf designs, with their GSRC and ISPD98 relatives."""

from edapart.formats.bookshelf.reader import read_bookshelf
from edapart.formats.bookshelf.writer import write_block_designs

__all__ = ["read_bookshelf", "write_block_designs"]
