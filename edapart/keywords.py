"""Functions whose keywords are a record of options."""

import functools
import inspect
from collections.abc import Callable
from inspect import Parameter
from typing import Any, TypeVar, cast

from edapart.options import completed, declared

Function = TypeVar("Function", bound=Callable[..., Any])


def keywords_of(record: Any) -> Callable[[Function], Function]:
    """Spell out a function's ``**options`` in its signature, check them, and fill in defaults."""

    def decorate(function: Function) -> Function:
        plain = inspect.signature(function)
        *own, _ = plain.parameters.values()
        kinds = {name: kind.__origin__ for name, kind in record.__annotations__.items()}
        keywords = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=option.default, annotation=kinds[name])
            for name, option in declared(record).items()
        ]
        signature = plain.replace(parameters=[*own, *keywords])

        @functools.wraps(function)
        def checked(*arguments: Any, **given: Any) -> Any:
            for name in given.keys() - signature.parameters.keys():
                cause = f"got an unexpected keyword argument {name!r}"
                raise TypeError(f"{function.__name__}() {cause}")
            return function(*arguments, **given | completed(record, given))

        cast(Any, checked).__signature__ = signature
        return cast(Function, checked)

    return decorate
