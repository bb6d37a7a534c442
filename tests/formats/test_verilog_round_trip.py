"""Seeded properties: any netlist, split anyhow, is the same circuit when read back."""

import pytest

from edapart.formats.verilog import parser, read_verilog
from tests.netlist.random_design import RandomDesign
from tests.netlist.support import circuit, read_source, write_blocks


def ports(problem):
    return [(port.name, port.direction, port.range) for port in problem.source.ports]


@pytest.mark.parametrize("batch", range(4))
def test_a_random_hierarchy_survives_reading_splitting_and_writing(tmp_path, batch):
    for seed in range(50 * batch, 50 * batch + 50):
        design, folder = RandomDesign(seed), tmp_path / str(seed)
        folder.mkdir()
        problem = read_source(folder, design.text, top="top")
        assert circuit(problem) == design.circuit(), seed
        again = read_verilog(write_blocks(problem, folder, k=2 + seed % 4, seed=seed))
        assert circuit(again, in_blocks=True) == design.circuit(), seed
        assert ports(again) == ports(problem), seed


def test_the_token_parser_reads_what_the_fast_path_reads(tmp_path, monkeypatch):
    monkeypatch.setattr(parser, "read_plain_statements", lambda module, position: position)
    monkeypatch.setattr(parser, "read_plain_header", lambda module, position: None)
    for design in map(RandomDesign, range(40)):
        assert circuit(read_source(tmp_path, design.text, top="top")) == design.circuit()


def test_pyverilog_reads_what_the_fast_path_reads(tmp_path):
    """Statements in a generate region go through pyverilog."""
    for seed in range(40):
        fast = read_source(tmp_path, RandomDesign(seed).text, top="top")
        general = read_source(tmp_path, RandomDesign(seed, in_generate=True).text, top="top")
        assert circuit(general) == circuit(fast), seed
