"""TOML, with the line of each value for messages."""

import re
import tomllib
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

from edapart.errors import InputError, StrPath
from edapart.formats.text import read_text

MAX_TOML_BYTES = 2**24

Key = str | int


def parse_toml(text: str, path: StrPath) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error), re.DOTALL)
        cause, line = (place[1], int(place[2])) if place else (str(error), text.count("\n") + 1)
        raise InputError(f"is not TOML: {cause}", path, line) from None
    except (RecursionError, ValueError):
        raise InputError("is not TOML: a value is too large or too deep", path) from None


class TomlFile:
    def __init__(self, path: StrPath) -> None:
        text = read_text(path, MAX_TOML_BYTES)
        self.path, self.values, self._lines = path, parse_toml(text, path), text.split("\n")

    def get(self, *keys: Key) -> Any:
        return _follow(self.values, keys)

    def check_keys(self, table: tuple[Key, ...], known: Sequence[str]) -> None:
        for key in self.get(*table):
            if key not in known:
                raise self.error(f"{key[:40]!r} is none of {', '.join(known)}", *table, key)

    def error(self, cause: str, *keys: Key) -> InputError:
        return InputError(cause, self.path, self.line_of(*keys))

    def line_of(self, *keys: Key) -> int:
        """The parser keeps no places, so this finds the shortest start of the file with the key."""

        def has_key(count: int) -> bool:
            for end in range(count, len(self._lines) + 1):
                start = "\n".join(self._lines[:end])
                for closing in ("", "\n]"):  # it may end inside an array
                    try:
                        return _follow(tomllib.loads(start + closing), keys) is not None
                    except tomllib.TOMLDecodeError:
                        continue
            return True

        return bisect_left(range(len(self._lines)), True, key=has_key)


def _follow(value: Any, keys: Sequence[Key]) -> Any:
    try:
        for key in keys:
            value = value[key]
    except LookupError:
        return None
    return value
