from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import edapart
from edapart import EngineError, InputError
from edapart.specpart.hints import external, registry
from edapart.specpart.hints.engine import mode_for, with_tight_caps
from edapart.specpart.hints.hmetis import split_imbalance
from edapart.specpart.hints.registry import find_engine
from tests.graphs import count_cut, random_blocks, random_instance, within_bounds

VARIABLES = {
    "hmetis": "EDAPART_HMETIS",
    "kahypar": "EDAPART_KAHYPAR",
    "mtkahypar-cli": "EDAPART_MTKAHYPAR",
}


def ask(engine, graph, balance, rng, **options):
    return engine.partition(graph, balance, rng, mode_for(engine, True, options))


def needs(module):
    return pytest.mark.skipif(not find_spec(module), reason=f"{module} is not installed")


@pytest.fixture
def install(stand_in, monkeypatch):
    def make(engine, function, name="engine; x"):
        folder = str(Path(__file__).parent)
        code = f"sys.path.insert(0, {folder!r})\nimport stand_ins\nstand_ins.{function}()"
        monkeypatch.setenv(VARIABLES[engine], stand_in(name, code))

    return make


def instance(k=3, **options):
    rng = np.random.default_rng(0)
    return *random_instance(rng, 500, k, percent=3, reach=15, **options), rng


@pytest.mark.parametrize("seed", range(30))
def test_tight_caps_imply_both_bounds(seed):
    rng = np.random.default_rng(seed)
    graph, balance = random_instance(rng, 200, 2 + seed % 9, percent=1 + seed % 7)
    total = int(graph.vertex_weights.sum())
    caps = with_tight_caps(balance, total, rng).upper
    assert caps.sum() >= total and (caps <= balance.upper).all()
    assert (total - (caps.sum() - caps) >= balance.lower).all()


def test_hmetis_imbalance_compounds_to_our_bound():
    assert split_imbalance(0.52, 2) == pytest.approx(2)
    assert split_imbalance(0.2704, 4) == pytest.approx(2)


@pytest.mark.parametrize("tight", [False, True])
@pytest.mark.parametrize(
    ("engine", "function", "name"),
    [
        ("hmetis", "hmetis", "hmetis; $(x)"),
        ("hmetis", "hmetis2", "hmetis2.0pre1"),
        ("hmetis", "hmetis2", "hmetis"),
        ("kahypar", "kahypar", "KaHyPar"),
        ("mtkahypar-cli", "mtkahypar", "MtKaHyPar"),
    ],
)
def test_a_program_accepts_our_arguments_and_its_result_is_unshuffled(
    install, engine, function, name, tight
):
    install(engine, function, name)
    graph, balance, rng = instance(fixed_share=0.3 * tight)
    graph = graph._replace(net_weights=graph.net_weights * 2**33)
    if tight:
        balance = with_tight_caps(balance, int(graph.vertex_weights.sum()), rng)
    blocks = ask(find_engine(engine), graph, balance, rng)
    assert set(blocks) == {0, 1, 2}
    assert ((graph.fixed < 0) | (blocks == graph.fixed)).all()


def test_hmetis_2_keeps_cut_nets_where_their_blocks_count(install, monkeypatch):
    install("hmetis", "hmetis2", "hmetis2.0pre1")
    monkeypatch.setenv("WANTS_RECONST", "1")
    engine = find_engine("hmetis")
    assert set(engine.partition(*instance(), mode_for(engine, True, {}, "km1"))) == {0, 1, 2}
    with pytest.raises(EngineError, match="exited with status 1"):
        engine.partition(*instance(), mode_for(engine, True, {}, "cut"))


@pytest.mark.parametrize(
    "engine",
    [
        "metis",
        pytest.param("mtkahypar", marks=needs("mtkahypar")),
        pytest.param("kahypar", marks=needs("kahypar")),
    ],
)
def test_a_real_engine_gives_a_good_legal_hint(install, monkeypatch, engine):
    install("kahypar", "kahypar")
    monkeypatch.setenv("REAL_KAHYPAR", "1")
    graph, balance, rng = instance()
    tight = with_tight_caps(balance, int(graph.vertex_weights.sum()), rng)
    blocks = ask(find_engine(engine), graph, tight, rng)
    assert within_bounds(graph, balance, blocks)
    assert count_cut(graph, blocks) < count_cut(graph, random_blocks(rng, graph, 3)) / 8


def test_options_reach_the_program_in_their_places(stand_in, monkeypatch):
    monkeypatch.setenv("EDAPART_HMETIS", stand_in("hmetis", "sys.exit(' '.join(sys.argv[4:]))"))
    with pytest.raises(EngineError, match="it said '10 4 1 3 1 0'"):
        ask(find_engine("hmetis"), *instance(), ctype="4", vcycle="3", reconst="1")
    with pytest.raises(InputError, match="ctype must be one of 1, 2, 3, 4, 5, not '6'"):
        ask(find_engine("hmetis"), *instance(), ctype="6")
    with pytest.raises(InputError, match="'ctype' is no option of the hint metis; it has: none"):
        ask(find_engine("metis"), *instance(), ctype="1")


def test_metis_stands_in_where_the_wheel_is_missing(monkeypatch):
    monkeypatch.setattr(registry, "find_spec", lambda name: None)
    assert find_engine(None).name == "metis"
    with pytest.raises(EngineError, match="pip install mtkahypar"):
        find_engine("mtkahypar")


def test_the_variable_wins_over_path(stand_in, monkeypatch, tmp_path):
    from edapart.specpart.hints.hmetis import HMETIS

    on_path, named = stand_in("hmetis", ""), stand_in("mine", "")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("EDAPART_HMETIS", raising=False)
    assert HMETIS.find() == on_path
    monkeypatch.setenv("EDAPART_HMETIS", named)
    assert HMETIS.find() == named


@pytest.mark.parametrize("engine", VARIABLES)
def test_a_missing_program_is_named_with_its_variable(monkeypatch, engine):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv(VARIABLES[engine], raising=False)
    with pytest.raises(EngineError, match=f"was not found .* on PATH.; set {VARIABLES[engine]}"):
        find_engine(engine)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("print('bad input'); sys.exit(3)", r"exited with status 3 \(it said 'bad input'\)"),
        ("os.kill(os.getpid(), 9)", "was killed by signal 9"),
        ("pass", "wrote no partition"),
        ("input()", "exited with status 1 .*EOFError.*"),
        ("open('graph.hgr.part.3', 'w').write('0 1 7')", r"did not write 500 block ids in 0\.\.2"),
        ("import time; sys.argv[1:] and time.sleep(600)", "gave no result in 2 s"),
    ],
)
def test_a_failing_program_gives_its_cause_and_a_remedy(stand_in, monkeypatch, code, cause):
    monkeypatch.setenv("EDAPART_HMETIS", stand_in("hmetis", code))
    monkeypatch.setattr(external, "time_allowed", lambda graph: 2 if "sleep" in code else 60)
    with pytest.raises(EngineError, match=f"^hMETIS {cause}; check that EDAPART_HMETIS"):
        ask(find_engine("hmetis"), *instance())


def test_a_missing_loader_is_told_from_a_missing_program(tmp_path, monkeypatch):
    (program := tmp_path / "hmetis").write_text("#!/no/such/loader\n")
    program.chmod(0o755)
    monkeypatch.setenv("EDAPART_HMETIS", str(program))
    with pytest.raises(EngineError, match="its loader is missing"):
        ask(find_engine("hmetis"), *instance())


def test_the_users_configuration_reaches_kahypar(install, tmp_path):
    install("kahypar", "kahypar")
    (config := tmp_path / "mine.ini").write_text("mode=direct\n")
    blame = r"mine.ini: with this configuration KaHyPar exited .*AssertionError'\), but it works"
    with pytest.raises(EngineError, match=blame):
        ask(find_engine("kahypar", config), *instance())
    install("kahypar", "no_such_function")
    with pytest.raises(EngineError, match=r"^KaHyPar exited .* gives a working program"):
        ask(find_engine("kahypar", config), *instance())
    with pytest.raises(InputError, match="applies to --hint kahypar only"):
        find_engine("metis", config)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("objective=km1", "1: this configuration is for km1"),
        ("objective=km1\nr-type = kway_fm_km1 # FM", "2: this configuration is for km1"),
        ("objective=cut\npartition-evolutionary=true", "2: this configuration is evolutionary"),
    ],
)
def test_a_configuration_that_cannot_work_is_refused_at_its_line(install, tmp_path, text, cause):
    install("kahypar", "kahypar")
    (config := tmp_path / "mine.ini").write_text(text)
    with pytest.raises(EngineError, match=f"mine.ini:{cause}"):
        find_engine("kahypar", config)


def test_a_named_engine_runs_in_the_search_and_its_failure_ends_it(install, ring_file):
    problem = edapart.read(ring_file)
    install("hmetis", "hmetis")
    result = edapart.partition(problem, 3, hint="hmetis", preset="paper")
    assert result.legal and result.cut < result.report["hint_cut"] / 5
    install("hmetis", "no_such_function")
    with pytest.raises(EngineError, match="hMETIS exited with status 1"):
        edapart.partition(problem, 3, hint="hmetis", preset="fast")
