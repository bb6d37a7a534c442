"""Strict stand-ins for the external engines. Each fails on anything that the real one would."""

import argparse
import os
import sys
from pathlib import Path


def read_graph(path):
    header, *rows = [list(map(int, line.split())) for line in Path(path).read_text().splitlines()]
    m, n, code = header
    assert code == 11 and len(rows) == m + n
    for weight, *pins in rows[:m]:
        assert weight > 0 and len(set(pins)) == len(pins) > 1 and 1 <= min(pins) <= max(pins) <= n
    weights = [weight for (weight,) in rows[m:]]
    assert sum(weights) < 2**31
    assert sys.stdin.read() == "" and Path.cwd().stat().st_mode & 0o077 == 0
    return rows[:m], weights


def answer(path, n, k, fix_file):
    fixed = list(map(int, Path(fix_file).read_text().split())) if fix_file else [-1] * n
    assert len(fixed) == n
    Path(path).write_text("".join(f"{v % k if b < 0 else b}\n" for v, b in enumerate(fixed)))


def hmetis():
    if not sys.argv[1:]:
        sys.exit("Usage: hmetis <GraphFile> [FixFile] <Nparts> <UBfactor>")
    graph, *rest = sys.argv[1:]
    fix_file = rest.pop(0) if len(rest) == 9 else None
    k, factor, runs, c_type, r_type, v_cycle, reconstruct, _ = map(int, rest)
    assert 1 <= factor <= 49 and runs >= 1 and 1 <= c_type <= 5 and 1 <= r_type <= 3
    assert 0 <= v_cycle <= 3 and reconstruct in (0, 1)
    nets, weights = read_graph(graph)
    assert max(net[0] for net in nets) < 50_000
    answer(f"{graph}.part.{k}", len(weights), k, fix_file)


def hmetis2():
    if not sys.argv[1:]:
        sys.exit("Usage: hmetis [options] <filename> <nparts>")
    graph, k, *rest = sys.argv[1:]
    options = dict(option.split("=") for option in rest if option != "-reconst")
    assert set(options) - {"-fixed"} == {"-ptype", "-ufactor", "-nruns", "-seed"}
    assert ("-reconst" in rest) == ("WANTS_RECONST" in os.environ)
    assert 0 < float(options["-ufactor"]) < 50
    answer(f"{graph}.part.{k}", len(read_graph(graph)[1]), int(k), options.get("-fixed"))


def kahypar_options(**more):
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    for flag, kind in {"-h": str, "-k": int, "-e": float, "--seed": int}.items():
        parser.add_argument(flag, type=kind, required=True)
    parser.add_argument("-f")
    parser.add_argument("--part-weights", type=int, nargs="+")
    for flag, choices in {"-o": ["cut"], **more}.items():
        parser.add_argument(flag, choices=choices, required="individual" not in flag)
    options = parser.parse_args()
    options.nets, options.weights = read_graph(options.h)
    caps = options.part_weights
    assert caps is None or (len(caps) == options.k and sum(caps) >= sum(options.weights))
    options.result = f"{options.h}.part{options.k}.epsilon{options.e}.seed{options.seed}.KaHyPar"
    return options


def mtkahypar():
    more = {
        "--preset-type": ["quality", "default"],
        "-t": ["1"],
        "--write-partition-file": ["true"],
    }
    options = kahypar_options(**more)
    answer(options.result, len(options.weights), options.k, options.f)


def kahypar():
    """With REAL_KAHYPAR set, the real library partitions, under our configuration."""
    more = {"-m": ["direct"], "-p": None, "-w": ["true"], "--use-individual-part-weights": ["true"]}
    options = kahypar_options(**more)
    assert min(options.weights) > 0 and "objective=cut" in Path(options.p).read_text()
    assert bool(options.part_weights) == bool(options.use_individual_part_weights)
    if not os.environ.get("REAL_KAHYPAR"):
        return answer(options.result, len(options.weights), options.k, options.f)
    import kahypar as library

    context = library.Context()
    context.loadINIconfiguration(options.p)
    context.setK(options.k)
    context.setEpsilon(options.e)
    context.setSeed(options.seed)
    if options.part_weights:
        context.setCustomTargetBlockWeights(options.part_weights)
    hypergraph = library.createHypergraphFromFile(options.h, options.k)
    library.partition(hypergraph, context)
    blocks = map(hypergraph.blockID, range(len(options.weights)))
    Path(options.result).write_text("".join(f"{block}\n" for block in blocks))
