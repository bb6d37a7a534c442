"""Steps that another objective or another kind of limit replaces with its own.

The choice goes by the types of the arguments, when the caller is compiled. So it costs no time, and
a refiner never asks what it is working on.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

_Function = TypeVar("_Function", bound=Callable[..., Any])
_replacements: dict[object, dict[type, Any]] = {}


def replaceable(usual: _Function) -> _Function:
    """Mark a compiled step as part of an interface."""
    by_class: dict[type, Any] = {}

    @wraps(usual, updated=())
    def interface(*arguments: Any) -> Any:
        raise TypeError("only a kernel can call this")

    def chosen(arguments: Any) -> Any:
        classes = (getattr(argument, "instance_class", None) for argument in arguments)
        return types.Dispatcher(next((by_class[c] for c in classes if c in by_class), usual))

    class Typing(AbstractTemplate):
        key = interface

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return self.context.resolve_function_type(chosen(arguments), arguments, keywords)

    @lower_builtin(interface, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.get_function(chosen(signature.args), signature)(builder, values)

    infer_global(interface, types.Function(Typing))
    _replacements[interface] = by_class
    return cast(_Function, interface)


def instead_of(interface: object, given: type) -> Callable[[_Function], _Function]:
    """Use the decorated step wherever an argument of ``interface`` is this NamedTuple."""

    def register(replacement: _Function) -> _Function:
        _replacements[interface][given] = replacement
        return replacement

    return register
