"""What holds for every kind of input file: how it may be saved, and how a broken one is refused."""

import codecs
import gzip
import shutil

import pytest

from edapart.errors import InputError
from edapart.formats.constraints import read_fixed, read_groups, read_net_weights
from edapart.formats.lef import read_lef
from edapart.formats.liberty import read_liberty
from edapart.formats.load import read_problem
from edapart.formats.partition import read_partition
from tests.netlist.support import SAMPLES


def facts(problem):
    graph = problem.hypergraph
    arrays = (graph.net_start, graph.pins, graph.net_weights, graph.vertex_weights)
    site = getattr(problem.source, "site", None)
    return [a.tolist() for a in arrays], problem.vertex_names, problem.net_scale, site


def design(path):
    return facts(read_problem(path))


def through(entry):
    return lambda path: design(path.with_name(entry))


def sample(name):
    return read_problem(SAMPLES / name)


def pair():
    return sample("constraints/pair.v")


READERS = {
    "hmetis/weighted.hgr": design,
    "verilog/hierarchy.v": design,
    "liberty/cells.lib": read_liberty,
    "lef/cells.lef": read_lef,
    "bookshelf/adder.aux": design,
    **{
        f"bookshelf/adder.{end}": through("adder.aux")
        for end in ("nodes", "nets", "wts", "pl", "scl")
    },
    "bookshelf/floor.blocks": design,
    "bookshelf/chain.netD": design,
    "bookshelf/chain.are": design,
    "partition/plain.hgr.part.2": lambda p: read_partition(
        p, sample("hmetis/plain.hgr"), 2
    ).tolist(),
    "partition/adder.txt": lambda p: read_partition(p, sample("bookshelf/adder.aux"), 2).tolist(),
    "constraints/pair.fix": lambda path: read_fixed(path, pair(), 2).tolist(),
    "constraints/pair.groups": lambda p: [g.tolist() for g in read_groups(p, pair()).values()],
    "constraints/pair.weights": lambda path: facts(read_net_weights(path, pair())),
}
COMMENTS = {".v": "// café\n", ".lib": "/* café */\n"}
SAVED = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Latin-1": lambda text: text.encode("latin-1"),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\t\n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture(params=READERS)
def copied(request, tmp_path):
    """A sample among its siblings, in a folder with a space, and the function that reads it."""
    source = SAMPLES / request.param
    folder = shutil.copytree(source.parent, tmp_path / "my designs")
    return folder / source.name, READERS[request.param]


def test_a_file_reads_the_same_however_it_was_saved(copied):
    path, read = copied
    expected, text = read(path), COMMENTS.get(path.suffix, "# café\n") + path.read_text()
    path.unlink()
    path = path.with_suffix(path.suffix.upper())
    for how, save in SAVED.items():
        path.write_bytes(save(text))
        assert read(path) == expected, how


def test_a_file_that_is_no_text_is_refused_by_name(copied):
    path, read = copied
    packed = gzip.compress(path.read_bytes())
    for content, message in [
        (packed[:-12], ": broken gzip data: Compressed file ended before"),
        (packed[:-8] + bytes(8), ": broken gzip data: CRC check failed"),
        (packed[:10] + b"\xff" * 20, ": broken gzip data: Error -3"),
        ("1\n".encode("utf-16")[:-1], ": is not valid utf-16-le: truncated data"),
        (b"\n\n\n\n\0", ":5: holds a NUL byte, so it is not a text file"),
    ]:
        path.write_bytes(content)
        with pytest.raises(InputError) as raised:
            read(path)
        assert str(raised.value).startswith(f"{path}{message}")


def test_an_included_file_is_decoded_on_its_own(tmp_path):
    (tmp_path / "top.v").write_text('module t;\n`include "my cells.VH"\nendmodule')
    for how, save in SAVED.items():
        (tmp_path / "my cells.VH").write_bytes(save("// café\nC u (n), v (n);\n"))
        assert read_problem(tmp_path / "top.v").vertex_names == ["u", "v"], how


@pytest.mark.parametrize(
    ("name", "warning"),
    [("fix", "fixes nothing"), ("groups", "holds no group"), ("weights", "weighs no net")],
)
def test_an_empty_constraint_file_is_not_passed_over_in_silence(tmp_path, caplog, name, warning):
    (tmp_path / "empty").write_text("")
    READERS[f"constraints/pair.{name}"](tmp_path / "empty")
    assert caplog.messages[-1] == f"{tmp_path / 'empty'}: {warning}"


def test_a_verilog_file_cut_anywhere_in_its_module_is_refused(tmp_path):
    text = (SAMPLES / "constraints/pair.v").read_text().rstrip()
    for length in range(text.index("module pair") + 1, len(text)):
        (tmp_path / "cut.v").write_text(text[:length])
        with pytest.raises(InputError) as raised:
            read_problem(tmp_path / "cut.v")
        last_word, end = (cut.count("\n") + 1 for cut in (text[:length].rstrip(), text[:length]))
        assert raised.value.line in (last_word, end)
