"""Every option, declared once.

An entry of a record is a keyword of the API, a flag, and a key of ``--config``. Its type is what
the API takes, and its ``Option`` says how the command line spells it. Importing this is cheap.
"""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum, auto
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Protocol, TypedDict, TypeVar, cast

from edapart.errors import InputError, StrPath
from edapart.hypergraph.objective import OBJECTIVES

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
else:
    ArrayLike = Any


class Partitioned(Protocol):
    """A ``Result``."""

    @property
    def block_of(self) -> Mapping[Any, int]: ...


Number = float | str | Fraction
Numbers = Number | Sequence[Number]
Paths = StrPath | Sequence[StrPath]
Words = str | Sequence[str]
Blocks = StrPath | Mapping[int, int] | Mapping[str, int] | ArrayLike
Groups = StrPath | Iterable[Iterable[int | str]]
NetWeights = StrPath | Mapping[int, float] | Mapping[str, float]
Previous = StrPath | Mapping[str, int] | Mapping[int, int] | Partitioned
Record = TypeVar("Record", bound=Mapping[str, Any])

PRESETS = ("quick", "fast", "default", "best", "paper")
PARAMETERS = {"m": 2, "delta": 5, "beta": 2, "zeta": 2, "gamma": 500}  # the paper's defaults
ENGINES = ("mtkahypar", "metis", "hmetis", "kahypar", "mtkahypar-cli")
WRITTEN = ("names", "netlists", "sdc", "openroad", "bookshelf", "html")

DESIGN, BLOCKS, SEARCH, OUTPUT = "Design", "Blocks", "Search", "Output and settings"
TIMING = "Timing"
BOARD = "Board"
EXPERT = ""  # the help lists only the names of these

REQUIRED = object()  # in place of a default


class Form(Enum):
    """How a value is written on the command line."""

    TEXT = auto()
    INTEGER = auto()
    REAL = auto()
    POSITIVE = auto()  # a real number above 0
    SHARE = auto()  # above 0 and at most 1
    SWITCH = auto()
    COMMAS = auto()  # A,B,C
    REPEATED = auto()
    PAIRS = auto()  # NAME=VALUE, repeated
    NAMED_LISTS = auto()  # NAME=A,B,C, repeated


_UNSET = {Form.SWITCH: False, Form.REPEATED: ()}


class Option(NamedTuple):
    usage: str  # the flags, then what stands for the value. FILE and DIR mark a path.
    section: str | None  # of the help
    help: str = ""
    form: Form = Form.TEXT
    default: Any = None
    choices: Sequence[str] = ()
    instead_of: str = ""  # the keyword of an option that cannot be given with this one
    bounds: tuple[float, float | None] | None = None  # of an integer or a real number

    @property
    def flags(self) -> list[str]:
        return [word for word in self.usage.split() if word.startswith("-")]

    @property
    def metavar(self) -> str | None:
        return next((word for word in self.usage.split() if not word.startswith("-")), None)


def _parameter(name: str) -> Option:
    return Option(f"--{name} N", EXPERT, form=Form.INTEGER, default=PARAMETERS[name])


class DesignOptions(TypedDict, total=False):
    """How a design is read."""

    lib: Annotated[
        Paths,
        Option(
            "--lib FILE", DESIGN, "Liberty: cell areas, pins, clocks and delays.", Form.REPEATED
        ),
    ]
    lef: Annotated[
        Paths, Option("--lef FILE", DESIGN, "LEF file, for cell footprints.", Form.REPEATED)
    ]
    top: Annotated[str | None, Option("--top MODULE", DESIGN, "Top module, if it is ambiguous.")]
    ignore_nets: Annotated[
        Words, Option("--ignore-net GLOB", DESIGN, "Leave out nets, such as resets.", Form.REPEATED)
    ]
    ignore_clocks: Annotated[
        bool,
        Option(
            "--ignore-clocks", DESIGN, "Leave out the nets that lead to clock pins.", Form.SWITCH
        ),
    ]
    ignore_cells: Annotated[
        Words,
        Option(
            "--ignore-cell GLOB",
            DESIGN,
            "Cell types that weigh nothing, besides fill and tap cells.",
            Form.REPEATED,
        ),
    ]
    defines: Annotated[
        Words, Option("-D --define NAME[=TEXT]", DESIGN, "Verilog macro.", Form.REPEATED)
    ]
    include_dirs: Annotated[
        Paths, Option("-I --include-dir DIR", DESIGN, "For `include.", Form.REPEATED)
    ]
    resources: Annotated[
        Mapping[str, Sequence[str]] | None,
        Option(
            "--resource NAME[=TYPES]",
            DESIGN,
            "Also balance standard-cells, macros, flip-flops, luts, rams, dsps, or the cells whose "
            "type matches a glob.",
            Form.NAMED_LISTS,
        ),
    ]
    net_weights: Annotated[
        NetWeights | None, Option("--net-weights FILE", DESIGN, "Lines of 'net weight'.")
    ]
    sdc: Annotated[
        StrPath | None,
        Option("--sdc FILE", TIMING, "Keep the slack, and write an SDC file for each block."),
    ]
    crossing_delay: Annotated[
        float | None,
        Option(
            "--crossing-delay T",
            TIMING,
            "Of a wire between blocks, in the library's time unit. Without it: a tenth of the "
            "shortest period, or a twentieth with --before-layout. With no --sdc, paths run "
            "between flip-flops, macros and ports.",
            Form.POSITIVE,
        ),
    ]
    before_layout: Annotated[
        bool,
        Option(
            "--before-layout",
            TIMING,
            "Time a fresh netlist as layout will leave it: large fanouts buffered, clocks ideal.",
            Form.SWITCH,
        ),
    ]


class BoardOptions(TypedDict, total=False):
    """The devices that the blocks are."""

    board: Annotated[
        StrPath | None,
        Option(
            "--board FILE",
            BOARD,
            "TOML with FPGAs or dies, their capacities, pins and links. The cost is then hops.",
        ),
    ]
    replicate: Annotated[
        bool,
        Option(
            "--replicate",
            BOARD,
            "Copy combinational cells into other devices where that saves hops.",
            Form.SWITCH,
        ),
    ]
    replicate_cells: Annotated[
        Words,
        Option(
            "--replicate-cell GLOB",
            BOARD,
            "More cell types that may be copied, such as flip-flops.",
            Form.REPEATED,
        ),
    ]


class BlockOptions(BoardOptions, total=False):
    """What makes a partition legal and good, besides ``k``."""

    objective: Annotated[
        str,
        Option(
            "--objective NAME",
            BLOCKS,
            "What is minimised. cut: the nets between blocks. km1: for each net, its blocks less "
            "one. soed: for each cut net, its blocks, which is the number of ports.",
            default="cut",
            choices=tuple(OBJECTIVES),
        ),
    ]
    imbalance: Annotated[
        Numbers | None,
        Option(
            "--imbalance PCT",
            BLOCKS,
            "Each block holds its target +- this percentage of the total. Without it: 2, and a "
            "search also holds each block within 10% of its target.",
            Form.COMMAS,
        ),
    ]
    epsilon: Annotated[
        Numbers | None,
        Option(
            "--epsilon E",
            BLOCKS,
            "In place of --imbalance: a block holds at most 1 + E times its target, as in KaHyPar.",
            Form.COMMAS,
            instead_of="imbalance",
        ),
    ]
    targets: Annotated[
        Sequence[Number] | None,
        Option("--targets A,B,...", BLOCKS, "Unequal blocks, such as 50,30,20.", Form.COMMAS),
    ]
    fixed: Annotated[
        Blocks | None, Option("--fixed FILE", BLOCKS, "Vertices that must be in given blocks.")
    ]
    groups: Annotated[
        Groups | None, Option("--groups FILE", BLOCKS, "Vertices that must stay together.")
    ]
    max_ports: Annotated[
        int | None, Option("--max-ports N", BLOCKS, "No block may have more ports.", Form.INTEGER)
    ]
    max_cells: Annotated[
        int | None,
        Option("--max-cells N", BLOCKS, "No block may have more cells. Chooses k.", Form.INTEGER),
    ]
    max_area: Annotated[
        Number | None,
        Option("--max-area A", BLOCKS, "Likewise for the area, in um^2 with a library."),
    ]
    reuse: Annotated[
        bool,
        Option(
            "--reuse",
            BLOCKS,
            "Cut the copies of a module alike, into blocks that are written once.",
            Form.SWITCH,
        ),
    ]
    keep_modules: Annotated[
        Words,
        Option("--keep-module GLOB", BLOCKS, "Split no instance of such a module.", Form.REPEATED),
    ]
    keep_below: Annotated[
        Number | None,
        Option(
            "--keep-below SHARE",
            BLOCKS,
            "Split no module instance of up to this share of a block, such as 0.1.",
            Form.SHARE,
        ),
    ]


class WorkerOptions(TypedDict, total=False):
    """What a search and a tuning study share."""

    hint: Annotated[
        Blocks | None,
        Option(
            "--hint ENGINE|FILE",
            SEARCH,
            f"A partition to start from, or the engine that makes one: {', '.join(ENGINES)}.",
        ),
    ]
    hint_config: Annotated[
        StrPath | None, Option("--hint-config FILE", SEARCH, "KaHyPar's .ini, in place of ours.")
    ]
    seed: Annotated[int, Option("--seed N", SEARCH, "Of the random choices.", Form.INTEGER, 0)]
    jobs: Annotated[
        int | None,
        Option("-j --jobs N", SEARCH, "Worker processes. Without it: one a core.", Form.INTEGER),
    ]
    cluster: Annotated[
        str | None, Option("--cluster ADDRESS", SEARCH, "A Dask scheduler to run on instead.")
    ]


class EffortOptions(TypedDict, total=False):
    """What a search runs, and for how long."""

    preset: Annotated[
        str,
        Option(
            "--preset NAME",
            SEARCH,
            "quick: an answer at once, also for millions of cells. fast: a short search. default: "
            "a few times its work, for a lower cut. best: searches on until --time-limit. paper: "
            "K-SpecPart as published.",
            default="default",
            choices=PRESETS,
        ),
    ]
    time_limit: Annotated[
        float | None,
        Option(
            "--time-limit SECONDS",
            SEARCH,
            "For the whole run, which then ends with the best result so far.",
            Form.POSITIVE,
        ),
    ]
    hint_options: Annotated[
        Mapping[str, str | int] | None, Option("--hint-option NAME=VALUE", EXPERT, form=Form.PAIRS)
    ]
    m: Annotated[int, _parameter("m")]
    delta: Annotated[int, _parameter("delta")]
    beta: Annotated[int, _parameter("beta")]
    zeta: Annotated[int, _parameter("zeta")]
    gamma: Annotated[int, _parameter("gamma")]


class EvalOptions(BlockOptions, total=False):
    """What a partition is judged against."""

    previous: Annotated[
        Previous | None,
        Option(
            "--previous DIR",
            SEARCH,
            "An earlier output folder, or file of 'name block' lines, to stay close to.",
            instead_of="hint",
        ),
    ]
    placement: Annotated[
        StrPath | None,
        Option(
            "--placement FILE",
            SEARCH,
            "A placed DEF or Bookshelf .pl, whose regions the blocks follow.",
        ),
    ]


class RunOptions(EvalOptions, EffortOptions, WorkerOptions, total=False):
    """All that a search is told."""

    move_price: Annotated[
        Number | None,
        Option(
            "--move-price COST",
            SEARCH,
            "With --previous, any cell may move for a gain above this. Without it: 0.1 nets, and "
            "only cells near an edit.",
        ),
    ]
    timing_price: Annotated[
        Number | None,
        Option(
            "--timing-price PCT",
            TIMING,
            "The most that better slack may add to the cut, as a percentage. Without it: 50.",
        ),
    ]
    placement_share: Annotated[
        Number | None,
        Option(
            "--placement-share SHARE",
            SEARCH,
            "Of the cells, that stay in their region; less gives a lower cut. Without it: 0.91.",
            Form.SHARE,
        ),
    ]


class WriteOptions(TypedDict, total=False):
    """How a result is written."""

    utilisation: Annotated[
        float,
        Option(
            "--utilisation SHARE",
            OUTPUT,
            "Of the rows in each block's Bookshelf design.",
            Form.SHARE,
            0.7,
        ),
    ]
    keep_hierarchy: Annotated[
        bool,
        Option(
            "--keep-hierarchy",
            OUTPUT,
            "Keep modules, instance paths and buses in the block netlists.",
            Form.SWITCH,
        ),
    ]
    write: Annotated[
        Words | None,
        Option(
            "--write WHAT",
            OUTPUT,
            f"Write only these, beside the partition file and report.json: {', '.join(WRITTEN)}.",
            Form.COMMAS,
        ),
    ]
    partition_only: Annotated[
        bool,
        Option(
            "--partition-only",
            OUTPUT,
            "Write the partition file and report.json, and nothing for each block.",
            Form.SWITCH,
        ),
    ]


def declared(record: type) -> dict[str, Option]:
    """A record's options, by keyword."""
    kinds = {
        k: v for base in reversed(record.__mro__) for k, v in inspect.get_annotations(base).items()
    }
    options = ((name, kind.__metadata__[0]) for name, kind in kinds.items())
    return {name: o._replace(default=_UNSET.get(o.form, o.default)) for name, o in options}


def completed(record: type[Record], given: Mapping[str, Any]) -> Record:
    """The record with every key: the values of its own that are ``given``, and else defaults."""
    options = declared(record)
    values = {name: given.get(name, option.default) for name, option in options.items()}
    for name, option in options.items():
        if values[name] is not None and values.get(option.instead_of) is not None:
            raise InputError(f"give {name} or {option.instead_of}, not both")
    return cast(Record, values)


def exact_number(value: Number, what: str) -> Fraction:
    """Take a number as it is written, so that 0.1 is one tenth."""
    try:
        if isinstance(value, Fraction) or abs(float(value)) < 1e18:
            return Fraction(str(value)) if float(value) else Fraction(0)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be a number, not {value!r}")
