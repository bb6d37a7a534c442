"""Fuzz one reader with atheris: ``python -m tests.fuzz.run TARGET FOLDER``.

A fault is anything but a result or an InputError: another exception, a Python warning, a hang or a
large allocation. The run goes on past a fault, and keeps the shortest input for each place.
"""

import argparse
import logging
import os
import random
import resource
import signal
import sys
import traceback
import warnings
from pathlib import Path

import atheris

from tests.fuzz.mutate import mutate_words, vocabulary

_SECONDS_AN_INPUT = 5
_BYTES_AN_INPUT = 2**29
_SHRINK = 10_000
# numba cannot compile what atheris has instrumented.
_KERNELS = ["edapart.hypergraph", "edapart.timing.graph", "edapart.timing.timer.tables"]
_KERNELS += ["edapart.formats.verilog.scan_kernels", "edapart.runtime.jit"]


class Hang(BaseException):
    """Not an Exception, so that no reader can catch it."""


def shrink_limits():
    """Make whatever the limits allow small, so that a slow or large input is a missing check."""
    from edapart.netlist import limits

    limits.MAX_BUS_WIDTH = 2**10
    for name in ("MAX_CELLS", "MAX_MODULE_INSTANCES", "MAX_BITS"):
        setattr(limits, name, getattr(limits, name) // _SHRINK)

    from edapart.formats import hmetis, tcl, text
    from edapart.formats.bookshelf import ispd98

    hmetis.MAX_DECLARED //= _SHRINK
    ispd98.MAX_UNLISTED_MODULES //= _SHRINK
    tcl.MAX_WORD //= _SHRINK
    text.MAX_FILE_BYTES //= _SHRINK

    from edapart.flow.chip import user_floor, user_rows

    user_floor.MAX_SITES //= _SHRINK
    user_rows.MAX_ROWS //= _SHRINK

    from edapart.formats.verilog import elaborate, general

    general.MAX_ITERATIONS = elaborate.MAX_PARAMETER_SETS = 2**8


def confine_reads(*folders):
    """Keep a mutated include from opening files that are not the fuzzer's."""
    from edapart.errors import InputError
    from edapart.formats import text

    read_bytes, inside = text._read_bytes, tuple(f"{folder}{os.sep}" for folder in folders)

    def confined(path, most):
        if not os.path.abspath(path).startswith(inside):
            raise InputError("is outside the fuzzer's folder", path)
        return read_bytes(path, min(most, text.MAX_FILE_BYTES))

    text._read_bytes = confined


def cap_memory():
    """Count from what the process holds now, since it grows with each input under atheris."""
    with open("/proc/self/statm", "rb") as status:
        held = int(status.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (held + _BYTES_AN_INPUT, resource.RLIM_INFINITY))


def fault_of(read, paths):
    from edapart.errors import InputError

    cap_memory()
    signal.setitimer(signal.ITIMER_VIRTUAL, _SECONDS_AN_INPUT)
    try:
        read(paths)
    except InputError as error:
        if isinstance(error.__context__, MemoryError):
            return error.__context__
        return error if error.path is None else None
    except (Exception, Hang) as error:
        return error
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return None


def record(fault, data, folder):
    frames = traceback.extract_tb(fault.__traceback__)
    place = next((f for f in reversed(frames) if f"edapart{os.sep}" in f.filename), frames[-1])
    path = folder / f"{type(fault).__name__}-{Path(place.filename).stem}-{place.name}"
    if not path.exists() or len(data) < path.stat().st_size:
        path.write_bytes(data)
        path.with_suffix(".log").write_text("".join(traceback.format_exception(fault, limit=-12)))


def raise_hang(*_):
    raise Hang


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", help="a reader, as CONTRIBUTING.md lists them")
    parser.add_argument("folder", type=Path, help="holds TARGET/corpus and TARGET/faults")
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--replay", action="store_true", help="run the kept inputs once")
    options, libfuzzer_options = parser.parse_known_args()

    os.environ |= {"OPENBLAS_NUM_THREADS": "1", "NUMBA_BOUNDSCHECK": "1"}
    with atheris.instrument_imports(include=["edapart"], exclude=_KERNELS):
        shrink_limits()
        from tests.fuzz import targets

    target = targets.TARGETS[options.target]
    corpus, faults, files = (
        options.folder.resolve() / options.target / name for name in ("corpus", "faults", "files")
    )
    for folder in (corpus, faults, files):
        folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(targets.seeds(target)):
        (corpus / f"seed{number}").write_bytes(seed)

    confine_reads(files, targets.SAMPLES, targets.CHIP, targets.LIBRARY.parent)
    logging.disable(logging.WARNING)
    warnings.simplefilter("error")
    signal.signal(signal.SIGVTALRM, raise_hang)

    def try_input(data):
        fault = fault_of(target.read, targets.unpack(data, target, files))
        if fault:
            record(fault, data, faults)
        return fault

    if options.replay:
        kept = [path for path in [*corpus.iterdir(), *faults.iterdir()] if path.suffix != ".log"]
        failed = [(path, fault) for path in kept if (fault := try_input(path.read_bytes()))]
        for path, fault in failed:
            print(f"{path}: {fault!r:.200}")
        print(f"{len(kept)} inputs, {len(failed)} faults")
        sys.exit(bool(failed))

    # A target that refuses even its sample would pass any run.
    target.read(targets.unpack(targets.seeds(target)[0], target, files))
    known = vocabulary((targets.SAMPLES.parent / "edapart/formats").glob(target.sources))

    def mutate(data, max_size, seed):
        rng = random.Random(seed)
        if rng.random() < 0.3:
            return atheris.Mutate(data, max_size)
        return mutate_words(data, known, rng)[:max_size]

    flags = [f"-max_total_time={options.seconds}", f"-artifact_prefix={faults}/", "-max_len=4096"]
    flags += ["-rss_limit_mb=8192", "-print_final_stats=1"]
    arguments = [sys.argv[0], str(corpus), *flags, *libfuzzer_options]
    atheris.Setup(arguments, lambda data: try_input(data) and None, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
