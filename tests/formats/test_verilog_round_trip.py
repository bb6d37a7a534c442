"""Seeded properties: any netlist, split anyhow, is the same circuit when read back."""

import re

import numpy as np
import pytest

from edapart.formats.save import write_design_files
from edapart.formats.verilog import cell_text, parser, read_verilog
from edapart.netlist.hierarchy.instances import instances_of
from edapart.runtime import texts
from edapart.runtime.workers.threads import side_by_side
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


@pytest.mark.parametrize("batch", range(4))
def test_a_random_hierarchy_survives_with_its_modules_kept(tmp_path, batch):
    kept = 0
    for seed in range(50 * batch, 50 * batch + 50):
        design, folder, k = RandomDesign(seed), tmp_path / str(seed), 2 + seed % 4
        folder.mkdir()
        problem = read_source(folder, design.text, top="top")
        # Runs of cells share a block, so that some instances are whole and others are split.
        rng = np.random.default_rng(seed)
        blocks = np.cumsum(rng.random(problem.num_cells) < rng.random()) % k
        files = write_blocks(problem, folder, blocks, k, keep_hierarchy=True)
        again = read_verilog(files, top="top")
        assert circuit(again, in_blocks=True) == design.circuit(), seed
        assert ports(again) == ports(problem), seed
        paths = [name.split("/", 1) for name in again.source.cell_names]
        written = {path: int(re.search(r"\d+", block)[0]) for block, path in paths}
        assert written == dict(zip(problem.source.cell_names, blocks.tolist(), strict=True)), seed
        modules = {i.path.partition("/")[2]: i.module.name for i in instances_of(again.source)}
        for instance in instances_of(problem.source)[1:]:
            is_whole = len(set(blocks[instance.cells])) == 1
            assert (modules[instance.path] == instance.module.name) == is_whole, seed
            kept += is_whole
    assert kept > 20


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


@pytest.mark.parametrize("keep_hierarchy", [False, True])
def test_the_kernels_write_what_python_writes(tmp_path, monkeypatch, keep_hierarchy):
    def written(seed, folder):
        folder.mkdir()
        problem = read_source(tmp_path, RandomDesign(seed).text, top="top")
        blocks = np.random.default_rng(seed).integers(0, 3, problem.hypergraph.num_vertices)
        with side_by_side(2, "") as jobs:
            write_design_files(problem, blocks, 3, folder, keep_hierarchy=keep_hierarchy, jobs=jobs)
        return {path.name: path.read_bytes() for path in folder.rglob("*.*")}

    expected = [written(seed, tmp_path / f"python{seed}") for seed in range(25)]
    monkeypatch.setattr(texts, "FEW", 0)
    monkeypatch.setattr("edapart.runtime.string_pool._MOST_UNPACKED", 0)
    monkeypatch.setattr("edapart.formats.verilog.reader.PACKED_FROM", 0)
    monkeypatch.setattr(cell_text, "_PART", 3)
    assert [written(seed, tmp_path / f"kernels{seed}") for seed in range(25)] == expected
