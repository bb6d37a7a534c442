"""Hint engines by name."""

from importlib.util import find_spec

from edapart.errors import EngineError, InputError, StrPath
from edapart.specpart.hints.engine import Engine
from edapart.specpart.hints.hmetis import Hmetis
from edapart.specpart.hints.kahypar import KaHyPar, MtKaHyParProgram
from edapart.specpart.hints.packages import Metis, MtKaHyParWheel


def find_engine(name: str | None, config: StrPath | None = None, objective: str = "cut") -> Engine:
    """With no name: Mt-KaHyPar's wheel where it is installed, and METIS elsewhere."""
    if name == "kahypar":
        return KaHyPar(config, objective)
    if config is not None:
        raise InputError("--hint-config applies to --hint kahypar only")
    has_wheel = find_spec("mtkahypar") is not None
    if name == "mtkahypar" and not has_wheel:
        raise EngineError(
            "Mt-KaHyPar's wheel is not installed; run 'pip install mtkahypar', or use --hint metis"
        )
    engines = (MtKaHyParWheel, Metis, Hmetis, MtKaHyParProgram)
    chosen = name or ("mtkahypar" if has_wheel else "metis")
    return next(engine for engine in engines if engine.name == chosen)()
