"""A cursor over Verilog tokens."""

import re
from collections.abc import Iterator

from edapart.errors import InputError
from edapart.formats.verilog.words import ATTRIBUTE, KEYWORDS, NAME, NEVER_NAMES, STRING, bare

_TOKEN = re.compile(
    rf"""\s*+(?:
      (?P<name>{NAME})
    | (?P<attribute>{ATTRIBUTE})
    | (?P<number>(?:[0-9][0-9_]*+\s*+)?'[sS]?[bBoOdDhH]\s*+[0-9a-fA-FxXzZ?_]++ | '[01xXzZ]
               | [0-9][0-9_]*+(?:\.[0-9][0-9_]*+)?(?:[eE][-+]?[0-9]++)?)
    | (?P<string>{STRING})
    | (?P<system>\$[A-Za-z0-9_$]++)
    | (?P<symbol><<<|>>>|===|!==|<<|>>|<=|>=|==|!=|&&|\|\||\*\*|~[&|^]|\^~|[-+]:|\S)
    | (?P<end>))""",
    re.VERBOSE,
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class Cursor:
    """``token`` is the next one, of ``kind``, from ``start``; it is "" at the end of the text."""

    token: str
    kind: str
    start: int
    previous_end: int

    def __init__(self, text: str, position: int = 0) -> None:
        self.text = text
        self.seek(position)

    def seek(self, position: int) -> None:
        match = _TOKEN.match(self.text, position)
        assert match and match.lastgroup
        self.kind, self.previous_end = match.lastgroup, position
        self.start, self._end = match.span(self.kind)
        self.token = match[self.kind]

    def take(self) -> str:
        token = self.token
        if not token:
            raise InputError("the text ends too early; is the file truncated?")
        self.seek(self._end)
        return token

    def accept(self, token: str) -> bool:
        if self.token != token:
            return False
        self.seek(self._end)
        return True

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(f"'{token}'")

    def peek(self) -> str:
        """The token after the next."""
        return Cursor(self.text, self._end).token

    @property
    def at_name(self) -> bool:
        return self.kind == "name" and self.token not in KEYWORDS

    @property
    def at_local_name(self) -> bool:
        """Like ``at_name``, where a net, a pin or an instance is due, and no statement."""
        return self.kind == "name" and self.token not in NEVER_NAMES

    def name(self, what: str = "a name") -> str:
        if not self.at_local_name:
            raise self.unexpected(what)
        return bare(self.take())

    def attributes(self) -> str:
        found = []
        while self.kind == "attribute":
            found.append(self.take())
        return " ".join(found)

    def each(self, closing: str) -> Iterator[None]:
        """Yield before each item of a list, and take its commas and ``closing``."""
        yield
        while self.accept(","):
            yield
        if not self.accept(closing):
            raise self.unexpected(f"',' or '{closing}'")

    def skip_item(self) -> None:
        """Pass one token or, from an opening bracket, everything up to its partner."""
        awaited: list[str] = []
        while True:
            if self.token in _CLOSING:
                awaited.append(_CLOSING[self.token])
            elif awaited and self.token in (")", "]", "}", "endmodule", ""):
                if self.token != awaited[-1]:
                    raise self.unexpected(f"'{awaited[-1]}'")
                awaited.pop()
            self.take()
            if not awaited:
                return

    def text_until(self, *stops: str) -> str:
        """Return the text up to one of ``stops`` that is outside brackets."""
        start = self.start
        while self.token not in stops:
            if self.token in (";", ")", "]", "}", "") or self.token in NEVER_NAMES:
                raise self.unexpected(" or ".join(f"'{stop}'" for stop in stops))
            self.skip_item()
        return self.text[start : self.previous_end]

    def unexpected(self, expected: str) -> InputError:
        found = f"'{self.token[:40]}'" if self.token else "the end of the text"
        return InputError(f"expected {expected}, found {found}")
