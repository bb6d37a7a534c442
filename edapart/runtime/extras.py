"""Optional dependencies."""

from importlib.util import find_spec

from edapart.errors import InputError

_PACKAGES = {"tune": "optuna", "cluster": "'dask[distributed]'"}


def require(module: str, *, extra: str) -> None:
    if find_spec(module) is None:
        raise InputError(
            f"this needs edapart's extra '{extra}'; install it with: pip install {_PACKAGES[extra]}"
        )
