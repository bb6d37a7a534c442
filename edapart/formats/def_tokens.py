"""The words, statements and sections of a DEF file. Comments and strings hide what is in them."""

import re
from collections.abc import Iterator, Sequence

from edapart.errors import InputError, StrPath
from edapart.formats.def_layout import Point

_STRING, _COMMENT = r'"(?:[^"\\]|\\[\s\S])*+"', r"#.*+"
_HIDDEN = rf"(?<![^\s;])(?:{_STRING}|{_COMMENT})"  # either starts where a word could
_BLANK = rf"(?:\s++|{_COMMENT})*+"
_WORD = re.compile(rf"{_BLANK}(\S*)")
_IN_NAME = r"(?<=\S);(?=[^\s#-])"  # as OpenROAD writes and reads it
_STATEMENT = re.compile(rf'{_BLANK}((?:[^;"\\#]++|\\.?|{_IN_NAME}|{_HIDDEN}|["#])*+);')
_TOKEN = re.compile(rf"{_COMMENT}|({_STRING}|\S+)")
_NUMBER = re.compile(r"[-+]?[0-9]{1,12}(?:\.[0-9]*)?")
_POINT = re.compile(r"\( ?([^ ()]+) ([^ ()]+) ?\) ?")


class Tokens:
    """A cursor that moves forward. Errors name the line of what it gave last."""

    def __init__(self, path: StrPath, text: str) -> None:
        self._path, self._text = path, text
        self._next = self._last = self._counted = 0
        self._line = 1

    @property
    def line(self) -> int:
        self._line += self._text.count("\n", self._counted, self._last)
        self._counted = self._last
        return self._line

    def error(self, cause: str) -> InputError:
        return InputError(cause, self._path, self.line)

    def word(self) -> str:
        """Empty at the end of the file."""
        found = _WORD.match(self._text, self._next)
        assert found
        if found[1]:
            self._last, self._next = found.span(1)
        return found[1]

    def statement(self, keyword: str) -> list[str]:
        """The words from here to the next semicolon."""
        if not (found := _STATEMENT.match(self._text, self._next)):
            raise self.error(f"the file ends inside {keyword[:30]}")
        self._next = found.end()
        return _words(found[1])

    def skip_text(self, closing: str) -> None:
        """Step over free text, in which quotes need not pair, and the pattern that ends it."""
        if not (found := re.compile(closing).search(self._text, self._next)):
            raise self.error("the file ends inside this statement")
        self._next = found.end()

    def skip_section(self, keyword: str) -> int:
        """Return where the section's END is. Routing passes here, so no word is made of it."""
        end = rf"(?<![^\s;])(?i:END\s{_BLANK}{keyword})(?![^\s;])"
        body = re.compile(rf'(?:[^"#Ee]++|{_HIDDEN}|(?!{end}).)*+({end})')
        if not (found := body.match(self._text, self._next)):
            raise self.error(f"the file ends inside {keyword}")
        self._next = found.end()
        return found.start(1)

    def entries(self, keyword: str) -> Iterator[list[str]]:
        """The words of each ``- ... ;`` of the section that starts here, without the dash."""
        position, may_be_count = self._next, True
        stop = self.skip_section(keyword)
        while found := _STATEMENT.match(self._text, position, stop):
            self._last, position = found.start(1), found.end()
            if found[1][:1] == "-" and (words := _words(found[1][1:])):
                yield words
            elif not (may_be_count and re.fullmatch("[0-9]*", "".join(_words(found[1])))):
                raise self.error(f"expected '- NAME ...', found {found[1][:40]!r}")
            may_be_count = False
        if (left := _WORD.match(self._text, position, stop)) and left[1]:
            self._last = left.start(1)
            raise self.error("this entry has no closing ';'")

    def is_section_empty(self) -> bool:
        """Whether the section that starts here declares no entry."""
        count = _WORD.match(self._text, self._next)
        return count is not None and count[1].rstrip(";").upper() in ("0", "END")


def first_word(text: str) -> str:
    return Tokens("", text).word()


def _words(text: str) -> list[str]:
    if '"' in text or "#" in text:
        return [word for word in _TOKEN.findall(text) if word]
    return text.split()


def clauses(words: Sequence[str]) -> tuple[list[str], list[tuple[str, list[str]]]]:
    """Return the words before the first plus sign, and each ``+ KEYWORD`` with its own."""
    head: list[str] = []
    found: list[tuple[str, list[str]]] = []
    current, remaining = head, iter(words)
    for word in remaining:
        if word[0] == "+" and (word == "+" or word[1:].isalpha()):
            current = []
            found.append(((word[1:] or next(remaining, "")).upper(), current))
        else:
            current.append(word)
    return head, found


def whole(word: str) -> int:
    """Raise ValueError unless it is a number."""
    if not _NUMBER.fullmatch(word):
        raise ValueError(word)
    return round(float(word))


def points(words: Sequence[str], least: int = 1) -> list[Point]:
    """Raise ValueError unless the words are ``least`` points or more. A star repeats a number."""
    text, position = " ".join(words), 0
    found: list[Point] = []
    while point := _POINT.match(text, position):
        x = found[-1][0] if found and point[1] == "*" else whole(point[1])
        y = found[-1][1] if found and point[2] == "*" else whole(point[2])
        found.append((x, y))
        position = point.end()
    if position < len(text) or len(found) < least:
        raise ValueError(text)
    return found
