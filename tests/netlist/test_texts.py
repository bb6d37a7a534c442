"""Strings in bulk, against the same done to each string."""

import random
import threading
from itertools import pairwise

import numpy as np
import pytest

from edapart.errors import InputError
from edapart.formats.bookshelf.placed import escape, escaped
from edapart.formats.verilog.words import identifier, identifiers
from edapart.netlist.names import opensta_name, opensta_names
from edapart.netlist.namespace import Namespace
from edapart.runtime import texts as bulk
from edapart.runtime.progress import watched_by
from edapart.runtime.texts import Headed, as_bytes, beside, chained, for_each, formatted, texts
from edapart.runtime.workers.threads import side_by_side
from tests.netlist.random_design import NAMES

pytestmark = pytest.mark.usefixtures("either_way")
WORDS = [
    *NAMES,
    "",
    "wi",
    "re",
    "_1",
    "a_1",
    "NumNodes",
    "netDegree7",
    "nump",
    "a:#b",
    "\x01",
    "字",
]


def drawn(pick, count):
    """Strings of a path and a name, and the same as a list."""
    paths = pick.choices(["", "", "u/", "a[0]/é/"], k=count)
    names = pick.choices(WORDS, k=count)
    return beside(texts(paths), texts(names)), list(map(str.__add__, paths, names))


@pytest.mark.parametrize("seed", range(10))
def test_picking_and_joining_give_what_lists_give(seed):
    pick = random.Random(seed)
    (first, one), (second, other) = drawn(pick, 40), drawn(pick, 3 * seed)
    places, turns = pick.choices(range(40), k=25), np.arange(40 + 3 * seed) < 40
    pick.shuffle(turns)
    cases = [
        (first.take(places), [one[place] for place in places]),
        (chained(first, other, second), one + other + other),
        (beside("<", first, first), [f"<{name}{name}" for name in one]),
        (first.where(turns[:40]), [name if turns[p] else "" for p, name in enumerate(one)]),
        (first.replaced({3: "x", 0: ""}), ["", *one[1:3], "x", *one[4:]]),
        (beside("<", first).take(places), [f"<{one[place]}" for place in places]),
        (first.take(slice(None, None, -2)), one[::-2]),
        (for_each(hex, np.array(places)), list(map(hex, places))),
        (opensta_names(first), list(map(opensta_name, one))),
        (escaped(first), list(map(escape, one))),
    ]
    for found, expected in cases:
        assert list(found) == [found[place] for place in range(len(found))] == expected
        assert (found[-1], found[2:9:3]) == (expected[-1], expected[2:9:3])
        assert as_bytes([beside(found, "|"), "end"]).decode() == "|".join([*expected, "end"])
        assert found.hashes().tolist() == list(map(bulk.hash_of, expected))


@pytest.mark.parametrize("seed", range(10))
def test_each_head_stands_before_its_lines(seed):
    pick = random.Random(seed)
    (heads, one), (lines, other) = drawn(pick, 12), drawn(pick, 3 * seed)
    long = ["x" * pick.choice([0, 63, 64, 65, 300]) for _ in other]
    start = sorted(pick.choices(range(len(other) + 1), k=12))
    rows = [((line, 0, head), one[head]) for head, line in enumerate(start)]
    rows += [((line, 1, 0), f"{name}{long[line]};") for line, name in enumerate(other)]
    found = as_bytes([Headed(heads, np.array(start), beside(lines, texts(long), ";"))])
    assert found.decode() == "".join(text for _, text in sorted(rows))


def test_every_change_of_folder_is_found_and_a_kernel_finds_no_other():
    names = ["a/x", "a/y", "b/y", "x", "y", "b/z", "b/", "b/c/z", "b/d/z", "/", "", "bb/z"]
    folders = [None, *(name[: name.rfind("/") + 1] for name in names)]
    expected = [bool(bulk.FEW) or last != own for last, own in pairwise(folders)]
    assert texts(names).folder_changes().tolist() == expected


def test_a_name_is_escaped_by_the_whole_of_it():
    pairs = [(first, second) for first in WORDS for second in WORDS]
    names = beside(*map(texts, zip(*pairs, strict=True)))
    assert list(identifiers(names)) == [identifier(first + second) for first, second in pairs]


def test_numbers_are_printed_as_python_prints_them():
    rng = np.random.default_rng(0)
    whole, real = rng.integers(-3, 4, 300) * 10**12, rng.choice([0.0, -0.0, 0.1, 1e-9, -2.5], 300)
    expected = [f"{a} {b:.10g}" for a, b in zip(whole.tolist(), real.tolist(), strict=True)]
    assert list(formatted("{} {:.10g}", whole, real)) == expected


@pytest.mark.parametrize("all_hashes_equal", [False, True])
def test_claiming_names_at_once_gives_those_of_claiming_them_in_turn(monkeypatch, all_hashes_equal):
    if all_hashes_equal:
        monkeypatch.setattr(bulk.Texts, "hashes", lambda self: np.zeros(len(self), np.uint64))
        monkeypatch.setattr(bulk, "hash_of", lambda name: 0)
    words = ["a", "a_1", "a_2", "a_1_1", "a_3", "b", "b_1", "c", "d", "e", "f"]
    for pick in map(random.Random, range(60)):
        taken = pick.sample(words, 2)
        space, in_turn = Namespace(texts(taken)), Namespace(taken)
        for _ in range(3):
            wishes, single = pick.choices(words, k=pick.randrange(8)), pick.choice(words)
            assert list(space.claim_all(texts(wishes))) == list(map(in_turn.claim, wishes))
            assert space.claim(single) == in_turn.claim(single)


def test_a_nul_in_a_name_is_refused_where_it_would_end_the_name():
    with pytest.raises(InputError, match="NUL"):
        texts(["a\0b"]).is_filled()


def test_jobs_run_side_by_side_add_others_and_pass_on_an_error():
    both, done, shown = threading.Barrier(2, timeout=30), [], []

    def job(jobs):
        both.wait()
        jobs.add(done.append, 1)

    with watched_by(shown.append), side_by_side(2, "writing") as jobs:
        jobs.add(job, jobs)
        jobs.add(job, jobs)
    assert done == [1, 1] and shown[-1] == "writing: 3 of 4 parts"
    with pytest.raises(ZeroDivisionError), side_by_side(2, "") as jobs:
        jobs.add(divmod, 1, 0)
