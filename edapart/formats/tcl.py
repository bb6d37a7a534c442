"""The syntax of Tcl: reading the words of a script, and writing a word that stays text."""

import re
from collections.abc import Callable, Iterator

MAX_NESTING = 32
MAX_WORD = 2**28  # characters; a few lines that double a variable would fill the memory

_BETWEEN_COMMANDS = re.compile(r"(?:[\s;]++|\\\n|#(?:[^\\\n]++|\\.)*+)*+", re.DOTALL)
_BETWEEN_WORDS = re.compile(r"(?:[^\S\n]++|\\\n)*+")
_EXPANSION = re.compile(r"\{\*\}[^\s;\]]")
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_VARIABLE = re.compile(r"\$(?:\{([^}]*+)\}|((?:\w|::)++(?:\([^)]*+\))?))")
_SELECT = re.compile(r"\[(?:\d++|\*)\]")  # timers take it for part of a name
_LIST_ITEM = re.compile(r"\{((?:[^{}]|\{[^{}]*+\})*+)\}|(\S++)")


class TclError(Exception):
    pass


class Script:
    """Splits text into commands. ``call`` runs a nested one, and ``variable`` reads one."""

    def __init__(
        self,
        text: str,
        call: Callable[[list[str]], str],
        variable: Callable[[str], str],
    ) -> None:
        self._text, self._call, self._variable = text, call, variable
        self._at = self._depth = self._counted = 0
        self.line = 1  # where the outermost command began

    def commands(self) -> Iterator[list[str]]:
        while True:
            self._skip(_BETWEEN_COMMANDS)
            if not self._depth:
                self.line += self._text.count("\n", self._counted, self._at)
                self._counted = self._at
            if self._peek() in ("", "]" * bool(self._depth)):
                return
            words = []
            while self._peek() not in ("", "\n", ";", "]" * bool(self._depth)):
                if _EXPANSION.match(self._text, self._at):
                    self._at += len("{*}")
                    words += list_items(self._word())
                else:
                    words.append(self._word())
                self._skip(_BETWEEN_WORDS)
            yield words

    def substituted(self, text: str) -> str:
        """Another text, with its variables and commands replaced."""
        outer = self._text, self._at
        self._text, self._at, self._depth = text, 0, self._depth + 1
        try:
            return self._until("")
        finally:
            (self._text, self._at), self._depth = outer, self._depth - 1

    def _peek(self) -> str:
        return self._text[self._at : self._at + 1]

    def _skip(self, pattern: re.Pattern[str]) -> None:
        self._at = pattern.match(self._text, self._at).end()  # type: ignore[union-attr]

    def _word(self) -> str:
        if self._peek() == "{":
            start, depth = self._at + 1, 0
            for brace in _BRACE.finditer(self._text, self._at):
                depth += {"{": 1, "}": -1}.get(brace[0], 0)
                if not depth:
                    self._at = brace.end()
                    return self._text[start : brace.start()].replace("\\\n", " ")
            raise TclError("a { is never closed")
        if self._peek() != '"':
            return self._until(" \t\n;" + "]" * bool(self._depth))
        self._at += 1
        word = self._until('"')
        self._expect('"', '"')
        return word

    def _expect(self, closing: str, opening: str) -> None:
        if self._peek() != closing:
            raise TclError(f"a {opening} is never closed")
        self._at += 1

    def _until(self, ends: str) -> str:
        parts: list[str] = []
        while (letter := self._peek()) and letter not in ends:
            if letter == "\\":
                if self._text.startswith("\\\n", self._at) and "\n" in ends:
                    break
                parts.append(self._text[self._at + 1 : self._at + 2].replace("\n", " "))
                self._at += 2
            elif letter == "$" and (found := _VARIABLE.match(self._text, self._at)):
                parts.append(self._variable(found[1] or found[2] or ""))
                self._at = found.end()
            elif found := _SELECT.match(self._text, self._at):
                parts.append(found[0])
                self._at = found.end()
            elif letter == "[":
                parts.append(self._nested())
            else:
                parts.append(letter)
                self._at += 1
        if sum(map(len, parts)) > MAX_WORD:
            raise TclError(f"a word has more than {MAX_WORD:,} characters")
        return "".join(parts)

    def _nested(self) -> str:
        self._at += 1
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise TclError(f"nests more than {MAX_NESTING} deep")
        results = [self._call(words) for words in self.commands()]
        self._depth -= 1
        self._expect("]", "[")
        return results[-1] if results else ""


def list_items(text: str) -> list[str]:
    return [braced or bare for braced, bare in _LIST_ITEM.findall(text)]


def quoted(text: str) -> str:
    if re.fullmatch(r"[\w.+-]+", text, re.ASCII):
        return text
    if not re.search(r"[{}\n]|\\$", text):
        return f"{{{text}}}"
    return re.sub(r"[^\w\n]", r"\\\g<0>", text).replace("\n", r"\n")
