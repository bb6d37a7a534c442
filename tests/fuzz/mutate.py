"""Mutation by words. Coverage cannot steer libFuzzer's byte changes through regular expressions."""

import ast
import random
import re
from collections.abc import Iterable
from pathlib import Path

_WORD = re.compile(rb"[\w`$']+ ?|.", re.DOTALL)
_AWKWARD = (
    "-1 0 1 2 10 11 0.5 1e-320 1e-30 1e18 1e99 1e999 nan inf 2147483648 4294967296 "
    "9007199254740993 2305843009213693952 9223372036854775808 1'bx 4'sd9 '1 0'b0 "
    "\u00b2 \u0663 \u0130 \u00a0 \u2028 \ufeff \U0010ffff"
)


def vocabulary(sources: Iterable[Path]) -> list[bytes]:
    """Awkward numbers and characters, and the words in the strings of a reader's source."""
    words = {*_AWKWARD.split(" "), "9" * 400, "a" * 300}
    for source in sources:
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                words.update(re.findall(r"[`$.]?\w{2,30}|^\W{1,3}$", node.value))
    return [word.encode() for word in sorted(words)]


def mutate_words(data: bytes, known: list[bytes], rng: random.Random) -> bytes:
    """Replace a few stretches of words with nothing, a known word or another stretch."""
    words = _WORD.findall(data) or [b""]
    for _ in range(rng.choice([1, 1, 2, 4])):
        source, place = (rng.randrange(len(words) + 1) for _ in range(2))
        stretch = words[source : source + rng.choice([1, 1, 2, 3, 5, 8, 20])]
        word = rng.choice([rng.choice(known), rng.choice(_AWKWARD.split(" ")).encode()])
        new = rng.choice([[], stretch, stretch, stretch * 40, [word], [word, b" "], [b"`", word]])
        words[place : place + rng.choice([0, 1, 1, 2, 5])] = new
    return b"".join(words)
