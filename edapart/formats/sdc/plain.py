"""Run an SDC file where there is no Tcl: variables, arithmetic and lists, and nothing more."""

import ast
import operator
import os
import warnings
from collections.abc import Callable
from typing import Any

from edapart.errors import InputError, StrPath
from edapart.formats.sdc.interpreter import Host, UnknownCommand
from edapart.formats.tcl import Script, TclError, list_items

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda a, b: a // b if isinstance(a, int) and isinstance(b, int) else a / b,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {"double": float, "int": int, "min": min, "max": max}


def run_plainly(path: StrPath, host: Host, text: str | None = None) -> None:
    _Plain(os.fspath(path), host).run(host.text_of(path) if text is None else text)


def _beyond_us(what: str) -> TclError:
    return TclError(f"{what} needs a Tcl interpreter, if it is right; install the tcl package")


class _Plain:
    def __init__(self, path: str, host: Host) -> None:
        self._path, self._host = path, host
        self._variables = {f"env({name})": value for name, value in os.environ.items()}

    def run(self, text: str) -> None:
        self._script = Script(text, self._call, self._variable)
        try:
            for words in self._script.commands():
                self._call(words)
        except TclError as error:
            raise InputError(str(error), self._path, self._script.line) from None

    def _variable(self, name: str) -> str:
        if (name := name.removeprefix("::")) not in self._variables:
            raise TclError(f'can\'t read "{name}": no such variable')
        return self._variables[name]

    def _call(self, words: list[str]) -> str:
        match words:
            case [] | ["puts", *_]:
                return ""
            case ["set", name, value]:
                self._variables[name.removeprefix("::")] = value
                if name.removeprefix("::").startswith("sta_"):
                    self._host.call((self._path, self._script.line), "set", [name, value])
                return value
            case ["set", name]:
                return self._variable(name)
            case ["expr", *parts]:
                return _calculate(self._script.substituted(" ".join(parts)))
            case ["list", *parts]:
                return " ".join(p if len(p.split()) == 1 else f"{{{p}}}" for p in parts)
            case ["concat", *parts]:
                return " ".join(filter(None, parts))
            case ["lsearch", *options, among, item] if _is_removal(options, item):
                return self._call(["list", *(one for one in list_items(among) if one != item)])
        try:
            if words[0] == "set":
                raise TclError("set takes a name and a value")
            return self._host.call((self._path, self._script.line), words[0], words[1:])
        except UnknownCommand:
            raise _beyond_us(repr(words[0][:40])) from None


def _is_removal(options: list[str], item: str) -> bool:
    is_exact = "-exact" in options or not set("*?[\\") & set(item)
    return is_exact and set(options) - {"-exact"} == {"-inline", "-all", "-not"}


def _calculate(text: str) -> str:
    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(int(number) | float(number)):
                return number
            case ast.BinOp(left, op, right):
                return _OPERATORS[type(op)](value(left), value(right))
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](value(operand))
            case ast.Call(ast.Name(name), operands):
                return _FUNCTIONS[name](*map(value, operands))
        raise LookupError

    try:
        with warnings.catch_warnings(action="ignore"):  # Python's, about what is not Python
            result = value(ast.parse(text.strip(), mode="eval").body)
        return (
            f"{float(result)!r}"
            if isinstance(result, float) or abs(result) > 2**63
            else str(result)
        )
    except (
        SyntaxError,
        ValueError,
        LookupError,
        TypeError,
        ArithmeticError,
        RecursionError,
        MemoryError,
    ):
        raise _beyond_us(f"expr {text.strip()[:40]}") from None
