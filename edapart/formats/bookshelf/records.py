"""The lines of a Bookshelf file: comments, the banner, declared counts, and records."""

import re
from collections.abc import Iterator

from edapart.errors import InputError, StrPath
from edapart.formats.text import read_text

MAX_MAGNITUDE = 1e15  # of a size, area, offset or weight

_COMMENT = re.compile(r"(?<!\S)#.*")
_COUNT = re.compile(r"(num[a-z]+)\s*:\s*(\S*)", re.IGNORECASE)
_BANNER_OWNERS = ("UCLA", "UCSC")


class Records:
    """Iterates over the words of each record, and knows the line that it is on."""

    def __init__(self, path: StrPath, *counts: str) -> None:
        """``counts`` are the ``NumThings`` keywords that this kind of file may declare."""
        self.path = path
        self.line = 1
        self._keywords = {keyword.lower() for keyword in counts}
        self._declared: dict[str, tuple[int, int]] = {}

    def __iter__(self) -> Iterator[list[str]]:
        text = read_text(self.path).replace("\x1a", " ")
        if "#" in text:
            text = _COMMENT.sub("", text)
        at_start = True
        for line, content in enumerate(text.split("\n"), 1):
            words = content.split()
            if not words:
                continue
            self.line = line
            if at_start:
                at_start = False
                if words[0].upper() in _BANNER_OWNERS:
                    continue
            if words[0][0] in "Nn" and self._take_count(content.strip()):
                continue
            yield words

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.path, self.line)

    def number(self, word: str, what: str) -> float:
        try:
            value = float(word)
        except ValueError:
            raise self.error(f"{what} {word[:40]!r} is not a number") from None
        if not abs(value) <= MAX_MAGNITUDE:
            raise self.error(f"{what} {word[:40]} is not a number within {MAX_MAGNITUDE:g}")
        return value

    def size(self, word: str, what: str) -> float:
        value = self.number(word, what)
        if value < 0:
            raise self.error(f"{what} {word[:40]} is negative")
        return value

    def count(self, word: str, what: str) -> int:
        value = self.size(word, what)
        if value % 1:
            raise self.error(f"{what} {word[:40]} is not a whole number")
        return int(value)

    def declares(self, keyword: str) -> bool:
        return keyword.lower() in self._declared

    def declared(self, keyword: str) -> int | None:
        return self._declared[keyword.lower()][0] if self.declares(keyword) else None

    def check_count(self, keyword: str, *found: int) -> None:
        """Hold a declared count against what was found, which may have several readings."""
        declared, line = self._declared.get(keyword.lower(), (found[0], 0))
        if declared not in found:
            cause = f"{keyword} is {declared}, but the file holds {found[0]}"
            raise InputError(cause, self.path, line)

    def _take_count(self, content: str) -> bool:
        match = _COUNT.fullmatch(content)
        if not match or match[1].lower() not in self._keywords:
            return False
        self._declared[match[1].lower()] = self.count(match[2], match[1]), self.line
        return True
