"""A netlist partitioner for physical design flows.

The names in ``__all__`` are the public interface; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from edapart.errors import EdapartError, EngineError, InfeasibleError, InputError
from edapart.version import installed_version

if TYPE_CHECKING:
    from edapart.api import Hypergraph, Problem, Result, evaluate, partition, read

    __version__: str

__all__ = [
    "EdapartError",
    "EngineError",
    "Hypergraph",
    "InfeasibleError",
    "InputError",
    "Problem",
    "Result",
    "__version__",
    "evaluate",
    "partition",
    "read",
]


def __getattr__(name: str) -> Any:
    # On first use, so that ``edapart --help`` does not wait for numpy.
    if name == "__version__":
        return installed_version() or "unknown"
    if name in __all__:
        return getattr(import_module("edapart.api"), name)
    raise AttributeError(f"module 'edapart' has no attribute {name!r}")
