"""The general path: pyverilog parses generate constructs, and they are unrolled here."""

import re
import tempfile
from functools import cache, lru_cache
from typing import Any, NamedTuple

from pyverilog.utils.op2mark import op2mark
from pyverilog.vparser import ast
from pyverilog.vparser.parser import ParseError, VerilogParser

from edapart.errors import InputError
from edapart.formats.verilog.constants import Constants
from edapart.formats.verilog.expressions import Bounds, Expr, render
from edapart.formats.verilog.literals import to_literal
from edapart.formats.verilog.parameters import spell_overrides
from edapart.formats.verilog.syntax import Assign, Declaration, Instance, ModuleSyntax
from edapart.formats.verilog.tokens import Cursor
from edapart.formats.verilog.words import bare
from edapart.netlist.limits import check_limit

MAX_ITERATIONS = 2**16  # of all the generate loops in one module

# Stands for a position that is left open, which pyverilog would drop or refuse.
_OPEN = Expr("call", "$open")


class _Region(NamedTuple):
    items: tuple[Any, ...]
    offsets: list[int]  # in the source, of each line that pyverilog saw
    attributes: list[str]


class _Scope(NamedTuple):
    prefix: str
    constants: Constants
    names: dict[str, str]  # the full names of the wires and blocks in enclosing blocks


def unroll(module: ModuleSyntax, constants: Constants) -> ModuleSyntax:
    """Return the module with the statements that its generate constructs stand for."""
    unroller = _Unroller(module.copy())
    for start, end in module.generates:
        unroller.offset = start
        try:
            unroller.region = _parse(module.source.part(start, end))
            unroller.start = start
            unroller.items(unroller.region.items, _Scope("", constants, {}))
        except _SyntaxError as error:
            raise module.source.error(error.args[0], start + error.args[1]) from None
        except (InputError, RecursionError) as error:
            raise module.source.placed(error, unroller.offset) from None
    return unroller.module


class _SyntaxError(Exception):
    """Holds a cause, and its offset in the generate construct."""


@cache
def _parser() -> Any:
    # pyverilog insists on saving its tables, by default in the working directory.
    with tempfile.TemporaryDirectory() as folder:
        return VerilogParser(outputdir=folder, debug=False)


@lru_cache(maxsize=64)
def _parse(text: str) -> _Region:
    """Hand pyverilog one token a line, in the subset of Verilog that it knows."""
    cursor = Cursor(text)
    lines: list[str] = []
    offsets: list[int] = []
    attributes: list[str] = []
    while cursor.token:
        previous = lines[-1].removeprefix(f"{_OPEN.text} ") if lines else ""
        offset, kind, token = cursor.start, cursor.kind, cursor.take()
        if kind == "attribute":
            attributes.append(token)
            token = f"(* a{len(attributes) - 1} *)"
        elif (previous, token) == ("(", "*"):
            raise _SyntaxError("this attribute is malformed or never closed", offset)
        elif kind == "number":
            token = "".join(token.split())
        elif token in ("generate", "endgenerate") or (previous, token) == ("(", "genvar"):
            continue
        elif token in ("+", "-", "*", "/") and cursor.token == "=":
            cursor.take()
            token = f"= {previous} {token}"
        elif token in ("+", "-") and (cursor.token, cursor.peek()) == (token, ")"):
            cursor.take()
            token = f"= {previous} {token} 1"
        elif (previous, token) in (("(", ","), (",", ","), (",", ")")):
            token = f"{_OPEN.text} {token}"
        lines.append(token)
        offsets.append(offset)
    parser = _parser()
    parser.lexer.reset_lineno()
    try:
        tree = parser.parse("module m; generate " + "\n".join(lines) + " endgenerate endmodule")
    except ParseError as error:
        line = re.search(r"line:(\d+)", str(error))
        place = min(int(line[1]), len(lines)) - 1 if line else -1
        cause = f"cannot read this generate construct at '{lines[place][:40]}'"
        raise _SyntaxError(f"{cause}; synthesize the design first", offsets[place]) from None
    return _Region(tree.description.definitions[0].items[0].items, offsets, attributes)


class _Unroller:
    region: _Region

    def __init__(self, module: ModuleSyntax) -> None:
        self.module = module
        self.start = self.offset = self._iterations = 0
        self._constructs: dict[str, int] = {}

    def items(self, items: tuple[Any, ...], scope: _Scope) -> None:
        attributes = []
        for item in items:
            if item.lineno:
                self.offset = self.start + self.region.offsets[item.lineno - 1]
            if isinstance(item, ast.Pragma):
                attributes.append(self.region.attributes[int(item.entry.name[1:])])
                continue
            if isinstance(item, ast.ForStatement | ast.IfStatement | ast.Block):
                self._constructs[scope.prefix] = self._constructs.get(scope.prefix, 0) + 1
                self._construct(item, scope, f"genblk{self._constructs[scope.prefix]}")
            else:
                self._statement(item, scope, " ".join(attributes))
            attributes = []

    def _construct(self, node: Any, scope: _Scope, label: str) -> None:
        while isinstance(node, ast.IfStatement):
            holds = scope.constants.integer(_convert(node.cond, scope))
            node = node.true_statement if holds else node.false_statement
        if isinstance(node, ast.ForStatement):
            variable = _loop_variable(node)
            for index in self._loop_values(node, variable, scope):
                constants = Constants(scope.constants)
                constants.values[variable] = to_literal(index, 32, True)
                self._block(
                    node.statement, scope._replace(constants=constants), label, f"[{index}]"
                )
        elif node is not None:
            self._block(node, scope._replace(constants=Constants(scope.constants)), label, "")

    def _loop_values(self, loop: Any, variable: str, scope: _Scope) -> list[int]:
        constants = Constants(scope.constants)
        constants.values.pop(variable, None)
        inner = scope._replace(constants=constants)
        condition, step = _convert(loop.cond, inner), _convert(loop.post.right, inner)
        values: dict[int, None] = {}
        value = scope.constants.index(_convert(loop.pre.right, scope))
        while True:
            constants.values[variable] = to_literal(value, 32, True)
            if not constants.integer(condition):
                return list(values)
            if value in values:
                raise InputError("this generate loop never ends")
            self._iterations = check_limit(self._iterations + 1, MAX_ITERATIONS, "loop iterations")
            values[value] = None
            value = constants.index(step)

    def _block(self, node: Any, scope: _Scope, label: str, select: str) -> None:
        is_block = isinstance(node, ast.Block)
        label = bare(node.scope) if is_block and node.scope else label
        scope.names[label] = scope.prefix + label
        inner = _Scope(f"{scope.prefix}{label}{select}.", scope.constants, dict(scope.names))
        self.items(node.statements if is_block else (node,), inner)

    def _statement(self, node: Any, scope: _Scope, attributes: str) -> None:
        if isinstance(node, ast.Decl):
            for part in node.list:
                self._statement(part, scope, attributes)
        elif isinstance(node, ast.Assign):
            target, value = (render(_convert(side, scope)) for side in (node.left, node.right))
            self.module.assigns.append(Assign(self.offset, target, value, "", attributes))
        elif isinstance(node, ast.InstanceList):
            self.module.instances += [self._instance(i, scope, attributes) for i in node.instances]
        elif isinstance(node, ast.Parameter):
            value_of = _convert(node.value, scope)
            scope.constants.define(
                bare(node.name), value_of, _bounds(node.width, scope), node.signed
            )
        elif isinstance(node, ast.Wire | ast.Tri | ast.Reg):
            name = scope.names[bare(node.name)] = scope.prefix + bare(node.name)
            lengths = node.dimensions.lengths if node.dimensions else ()
            dimensions = tuple(b for length in lengths if (b := _bounds(length, scope)))
            bounds = _bounds(node.width, scope)
            self.module.declare(
                name,
                Declaration(self.offset, "", "wire", bounds, node.signed, attributes, dimensions),
            )
        elif not isinstance(node, ast.Genvar):
            word = type(node).__name__.lower()
            raise InputError(f"cannot unroll `{word}` in a generate block; synthesize first")

    def _instance(self, node: Any, scope: _Scope, attributes: str) -> Instance:
        ports = node.portlist
        pins = tuple(port.portname for port in ports)
        nets = [_convert(port.argname, scope) if port.argname else _OPEN for port in ports]
        overrides = [
            ((bare(arg.paramname),) if arg.paramname else (), _convert(arg.argname, scope))
            for arg in node.parameterlist
        ]
        return Instance(
            self.offset,
            node.module,
            scope.prefix + bare(node.name) if node.name else "",
            pins if all(pins) else None,
            ["" if net == _OPEN else render(net) for net in nets],
            spell_overrides(overrides),
            attributes,
            _bounds(node.array, scope),
        )


def _loop_variable(loop: Any) -> str:
    """pyverilog also takes the loops of procedural code, whose parts are optional."""
    targets = [part.left.var for part in (loop.pre, loop.post) if part]
    names = [bare(t.name) for t in targets if isinstance(t, ast.Identifier) and not t.scope]
    if not loop.cond or len(names) != 2 or names[0] != names[1]:
        raise InputError("expected a generate loop of the form 'for (i = ...; ...; i = ...)'")
    return names[0]


def _bounds(width: Any, scope: _Scope) -> Bounds | None:
    return (_convert(width.msb, scope), _convert(width.lsb, scope)) if width else None


def _convert(node: Any, scope: _Scope) -> Expr:
    """Translate an expression, with the block's parameters and loop variables as values."""
    if isinstance(node, ast.Lvalue | ast.Rvalue):
        return _convert(node.var, scope)
    if isinstance(node, ast.StringConst):
        return Expr("string", f'"{node.value}"')
    if isinstance(node, ast.Constant):
        return Expr("number", node.value)
    if isinstance(node, ast.Identifier):
        return _identifier(node, scope)
    if isinstance(node, ast.Repeat):
        return Expr("repeat", "", (_convert(node.times, scope), _convert(node.value, scope)))
    args = tuple(_convert(child, scope) for child in node.children())
    if isinstance(node, ast.Pointer | ast.Partselect):
        return _select(node, args, scope)
    if isinstance(node, ast.Concat):
        return Expr("concat", "", args)
    if isinstance(node, ast.SystemCall):
        return Expr("call", f"${node.syscall}", args)
    if isinstance(node, ast.Cond):
        return Expr("choice", "", args)
    if isinstance(node, ast.Operator):
        return Expr("unary" if len(args) == 1 else "binary", op2mark(type(node).__name__), args)
    raise InputError("a function call is RTL; synthesize the design first")


def _select(node: Any, args: tuple[Expr, ...], scope: _Scope) -> Expr:
    separator = ":" if len(args) == 3 else ""
    # pyverilog reads [i +: w] as [i : i + w], with the very same node for both i.
    if separator and getattr(node.lsb, "left", None) is node.msb:
        separator, args = f"{args[2].text}:", (*args[:2], args[2].args[1])
    if args[0].kind not in ("number", "string", "verbatim"):
        return Expr("select", separator, args)
    if not isinstance(node.var, ast.Identifier):
        raise InputError("a part of a parameter cannot be selected from again")
    select = Expr("select", separator, (Expr("name", bare(node.var.name)), *args[1:]))
    return scope.constants.fold(select) if scope.constants.is_constant(select) else select


def _identifier(node: Any, scope: _Scope) -> Expr:
    name = bare(node.name)
    if not node.scope:
        return scope.constants.values.get(name) or Expr("name", scope.names.get(name, name))
    levels: list[str] = []
    for label in node.scope.labellist:
        level = bare(label.name)
        level = level if levels else scope.names.get(level, level)
        index = label.loop and scope.constants.index(_convert(label.loop, scope))
        levels.append(level if index is None else f"{level}[{index}]")
    return Expr("path", ".".join([*levels, name]))
