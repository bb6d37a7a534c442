"""Parse the modules of a preprocessed file."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from edapart.errors import InputError
from edapart.formats.verilog.expressions import Bounds, number, parse_bounds, parse_expression
from edapart.formats.verilog.fast import read_plain_header, read_plain_statements
from edapart.formats.verilog.procedural import (
    PROCESSES,
    SUBROUTINES,
    only_calls_simulator,
    skip_past,
    skip_specify,
    skip_statement,
)
from edapart.formats.verilog.source import Source
from edapart.formats.verilog.syntax import (
    Assign,
    Declaration,
    Defparam,
    Instance,
    ModuleSyntax,
    Parameter,
)
from edapart.formats.verilog.tokens import Cursor
from edapart.formats.verilog.words import (
    DIRECTIONS,
    NET_TYPES,
    PRIMITIVES,
    STRENGTHS,
    VARIABLE_TYPES,
    bare,
    identifier,
    word_set,
)

if TYPE_CHECKING:
    from edapart.formats.verilog.scanner import Scanner

SCANNED_FROM = 2**20  # characters. Patterns read so many while the scanner's kernels are loaded
_BETWEEN_SCANS = 16  # statements, after which the scanner is tried again
_DECLARATIONS = DIRECTIONS | NET_TYPES | VARIABLE_TYPES
_GENERATES = word_set("generate for if case begin")
_PASSED_OVER = word_set("genvar specparam timeunit timeprecision")
_SYSTEM_VERILOG = word_set("typedef import package interface class program enum struct")
_INTEGER = (number(31), number(0))


def parse_modules(source: Source) -> Iterator[ModuleSyntax]:
    cursor, scanner = Cursor(source.text), None
    if len(source.text) >= SCANNED_FROM:
        from edapart.formats.verilog.scanner import Scanner

        scanner = Scanner(source.text)
    try:
        while cursor.token:
            if not cursor.accept(";"):
                yield _ModuleParser(cursor, source, scanner).parse()
    except (InputError, RecursionError) as error:
        raise source.placed(error, cursor.start if cursor.token else cursor.previous_end) from None


class _ModuleParser:
    def __init__(self, cursor: Cursor, source: Source, scanner: "Scanner | None") -> None:
        self.cursor, self._scanner = cursor, scanner
        attributes, start = cursor.attributes(), cursor.start
        if cursor.token not in ("module", "macromodule", "primitive"):
            raise self._not_structural("'module'")
        is_udp = cursor.take() == "primitive"
        if not cursor.at_name:
            raise cursor.unexpected("the module's name")
        name = cursor.name()
        self.module = ModuleSyntax(name, source, start, attributes=attributes, is_udp=is_udp)

    def parse(self) -> ModuleSyntax:
        cursor, module = self.cursor, self.module
        if cursor.accept("#"):
            cursor.expect("(")
            if not cursor.accept(")"):
                self._parameters(")")
        if cursor.token == "(":
            self._header()
        cursor.expect(";")
        while True:
            cursor.seek(self._plain_statements(cursor.start))
            attributes = cursor.attributes()
            if cursor.accept("endprimitive" if module.is_udp else "endmodule"):
                break
            if cursor.token in ("", "module"):
                raise cursor.unexpected(f"the endmodule of {module.name}")
            self._statement(attributes)
        module.end = cursor.previous_end
        if cursor.accept(":"):
            cursor.name()
        return module

    def _plain_statements(self, position: int) -> int:
        if not self._scanner:
            return read_plain_statements(self.module, position)
        while True:
            scanned = self._scanner.read(self.module, position)
            position = read_plain_statements(self.module, scanned, _BETWEEN_SCANS)
            if position == scanned:
                return position

    def _header(self) -> None:
        cursor, module = self.cursor, self.module
        scanned = self._scanner and self._scanner.read_header(module, cursor.start)
        if end := scanned or read_plain_header(module, cursor.start):
            cursor.seek(end)
            return
        cursor.expect("(")
        declaration = None
        for place, _ in enumerate(cursor.each(")")):
            attributes = cursor.attributes()
            if cursor.token in DIRECTIONS:
                declaration = self._declaration_head(attributes)
            name, expression = f"port${place}", None
            if cursor.token in (",", ")"):
                if cursor.token == ")":
                    continue
                expression = ""
            elif declaration:
                name = self._declarator(declaration, ")")
            elif cursor.accept("."):
                name, expression = cursor.name(), self._parenthesized()
            elif cursor.at_local_name and cursor.peek() in (",", ")"):
                name = cursor.name()
            else:
                expression = cursor.text_until(",", ")")
            module.repeated_ports += name in module.ports
            module.ports.setdefault(name, expression)

    def _statement(self, attributes: str) -> None:
        cursor, module, word = self.cursor, self.module, self.cursor.token
        if word in _DECLARATIONS:
            declaration = self._declaration_head(attributes)
            for _ in cursor.each(";"):
                self._declarator(declaration, ";")
        elif word == "assign":
            self._assigns(attributes)
        elif word in ("parameter", "localparam"):
            self._parameters(";")
        elif word == "defparam":
            self._defparams()
        elif word in PROCESSES or word in SUBROUTINES:
            self._procedure()
        elif word in _GENERATES:
            self._generate()
        elif word == "specify":
            module.has_timing |= skip_specify(cursor)
        elif word == "table" and module.is_udp:
            skip_past(cursor, "endtable")
        elif word in _PASSED_OVER or word == ";":
            skip_past(cursor, ";")
        elif word in PRIMITIVES or (cursor.at_name and word not in _SYSTEM_VERILOG):
            self._instances(attributes)
        else:
            raise self._not_structural("a declaration, an instance or an assign")

    def _procedure(self) -> None:
        cursor, module, word, start = self.cursor, self.module, self.cursor.token, self.cursor.start
        skip_statement(cursor)
        if word == "initial" and only_calls_simulator(cursor.text, start, cursor.previous_end):
            module.simulator_calls += 1
        else:
            module.behaviour = module.behaviour or (word, start)

    def _not_structural(self, expected: str) -> InputError:
        if self.cursor.token in _SYSTEM_VERILOG:
            return InputError(f"`{self.cursor.token}` is RTL; synthesize the design first")
        return self.cursor.unexpected(expected)

    def _declaration_head(self, attributes: str) -> Declaration:
        cursor, offset = self.cursor, self.cursor.start
        direction = cursor.take() if cursor.token in DIRECTIONS else ""
        net_type = ""
        # "logic" and "time" are types only where a name still follows.
        while cursor.token in _DECLARATIONS and cursor.peek() not in (",", ";", ")", "="):
            word = cursor.take()
            net_type = net_type or word
        self._strength()
        _ = cursor.accept("vectored") or cursor.accept("scalared") or cursor.accept("unsigned")
        signed = cursor.accept("signed") or net_type == "integer"
        bounds = parse_bounds(cursor) if cursor.token == "[" else None
        if cursor.token == "[":
            raise InputError("a packed array of several dimensions is RTL; synthesize first")
        self._delay()
        bounds = _INTEGER if net_type == "integer" else bounds
        return Declaration(offset, direction, net_type, bounds, signed, attributes)

    def _declarator(self, declaration: Declaration, closing: str) -> str:
        cursor, offset = self.cursor, self.cursor.start
        name, dimensions = cursor.name(), []
        while cursor.token == "[":
            dimensions.append(parse_bounds(cursor))
        self.module.declare(name, declaration._replace(dimensions=tuple(dimensions)))
        if cursor.accept("="):
            value = cursor.text_until(",", closing)
            if declaration.direction != "input":
                self.module.assigns.append(Assign(offset, identifier(name), value))
        return name

    def _parameters(self, closing: str) -> None:
        cursor = self.cursor
        is_local = signed = False
        bounds: Bounds | None = None
        for _ in cursor.each(closing):
            if cursor.token in ("parameter", "localparam"):
                is_local, signed, bounds = cursor.take() == "localparam", False, None
            while cursor.kind == "name" and cursor.peek() not in ("=", ",", closing):
                word = cursor.take()
                signed = word in ("signed", "integer", "int")
                bounds = _INTEGER if word in ("integer", "int") else bounds
            if cursor.token == "[":
                bounds = parse_bounds(cursor)
            offset, name = cursor.start, cursor.name("a parameter's name")
            cursor.expect("=")
            value = parse_expression(cursor)
            self.module.parameters.append(Parameter(offset, name, value, is_local, bounds, signed))

    def _defparams(self) -> None:
        cursor = self.cursor
        cursor.take()
        for _ in cursor.each(";"):
            offset, path = cursor.start, [cursor.name()]
            while cursor.token in (".", "["):
                if cursor.take() == ".":
                    path.append(cursor.name())
                else:
                    path[-1] += f"[{cursor.text_until(']')}{cursor.take()}"
            cursor.expect("=")
            self.module.defparams.append(Defparam(offset, tuple(path), parse_expression(cursor)))

    def _assigns(self, attributes: str) -> None:
        cursor = self.cursor
        cursor.take()
        delay = f"{self._strength()} {self._delay()}".strip()
        for _ in cursor.each(";"):
            offset, target = cursor.start, cursor.text_until("=")
            cursor.take()
            value = cursor.text_until(",", ";")
            self.module.assigns.append(Assign(offset, target, value, delay, attributes))

    def _instances(self, attributes: str) -> None:
        cursor, offset = self.cursor, self.cursor.start
        cell = cursor.take()
        parameters = f"{self._strength()} {self._delay()}".strip()
        for _ in cursor.each(";"):
            name = (
                "" if cursor.token == "(" else cursor.name(f"an instance name after {bare(cell)}")
            )
            bounds = parse_bounds(cursor) if cursor.token == "[" else None
            cursor.expect("(")
            pins, connections = self._connections()
            self.module.instances.append(
                Instance(offset, cell, name, pins, connections, parameters, attributes, bounds)
            )
            offset = cursor.start

    def _connections(self) -> tuple[tuple[str, ...] | None, list[str]]:
        cursor = self.cursor
        cursor.attributes()
        if cursor.accept(")"):
            return (), []
        by_name, pins, connections = cursor.token == ".", [], []
        for _ in cursor.each(")"):
            cursor.attributes()
            if not by_name:
                connections.append(cursor.text_until(",", ")"))
            elif cursor.token != ")":
                cursor.expect(".")
                pins.append(cursor.token)
                cursor.name("a pin name")
                connections.append(self._parenthesized() if cursor.token == "(" else pins[-1])
        return tuple(pins) if by_name else None, connections

    def _parenthesized(self) -> str:
        self.cursor.expect("(")
        text = self.cursor.text_until(")")
        self.cursor.take()
        return text

    def _strength(self) -> str:
        cursor, start = self.cursor, self.cursor.start
        if cursor.token == "(" and cursor.peek() in STRENGTHS:
            cursor.skip_item()
        return cursor.text[start : cursor.previous_end]

    def _delay(self) -> str:
        """Pass a delay, or the parameters of an instance, and return the text."""
        cursor, start = self.cursor, self.cursor.start
        if cursor.accept("#"):
            cursor.skip_item()
            if cursor.start == cursor.previous_end and cursor.token in ("ns", "ps", "fs", "us"):
                cursor.take()
        return cursor.text[start : cursor.previous_end]

    def _generate(self) -> None:
        """Note where a generate construct lies; it is unrolled once parameters have values."""
        cursor, module, start = self.cursor, self.module, self.cursor.start
        skip_statement(cursor)
        module.generates.append((start, cursor.previous_end))
        inside = Cursor(cursor.text, start)
        while inside.start < cursor.previous_end:
            if inside.token in PROCESSES or inside.token in SUBROUTINES:
                module.behaviour = module.behaviour or (inside.token, inside.start)
            if inside.at_name:
                module.generate_words.add(bare(inside.token))
            inside.take()
