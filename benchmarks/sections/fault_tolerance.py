"""Toffoli counts beside the peers', cryptographic sizes, and logarithmic depth."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from benchmarks.harness.jobs import PEER_SECONDS, Job, Row, ours
from benchmarks.harness.results import Results
from benchmarks.report.markdown import Cell, field, paragraph, table, with_qubits
from benchmarks.report.summary import Standing
from benchmarks.tasks import for_peers

TITLE = "Toffolis and logarithmic depth"
_WIDTHS = (16, 32)
_MANY = 10_000
_MODULES = {"Qualtran": "in_qualtran", "Qrisp": "in_qrisp_toffolis", "Workbench": "in_workbench"}


class _Task(NamedTuple):
    """`methods` has each peer's routine, in the order of `_MODULES`."""

    label: str
    operation: str
    methods: tuple[str | None, ...]
    ancillas: int | None = None


_MODULAR_ADDERS = ("ModAdd", "gidney_adder", "ModularAdd")
_TASKS = [
    _Task("y += x", "addition in place", ("Add", "gidney_adder", "GidneyAdd")),
    _Task("y += x if c", "controlled addition", ("CAdd", "gidney_adder", "GidneyAdd")),
    _Task("x < y", "comparison", ("LinearDepthHalfLessThan", "gidney_adder", "CompareLT")),
    _Task("x·y", "product", (None, "gidney_adder", "OptimizedGidneyMultiplyAdd")),
    _Task("x²", "square", (None, None, "GidneySquare")),
    _Task("⌊√x⌋", "square root", (None, "q_isqrt", "Sqrt")),
    _Task("y += x mod N", "modular addition", _MODULAR_ADDERS),
    _Task("y += x mod N, for x < N", "modular addition of a residue", _MODULAR_ADDERS),
    _Task("x·y mod N", "modular product", ("DirtyOutOfPlaceMontgomeryModMul", None, None), _MANY),
    _Task("x \\*= k mod N", "modular multiplication", ("CModMulK", "gidney_adder", None)),
    _Task("y \\*= kˣ mod N", "modular exponentiation", ("ModExp", None, None)),
]
_CASES = [(task, n) for task in _TASKS for n in _WIDTHS]
_LARGE = [Job.of("ours.counted", n=n) for n in (64, 256, 2048)]
_SHALLOW: list[tuple[str, str, int, str, int]] = [
    ("y += x", "addition in place", 64, "cx", 128),
    ("x < y", "comparison", 64, "cx", 128),
    ("x·y", "product", 32, "cx", 2600),
    ("y += x", "addition in place", 64, "gms", 128),
]


def _mine(task: _Task, n: int) -> Job:
    return ours(task.operation, n, "clifford+t", ancillas=task.ancillas)


def _theirs(task: _Task, n: int) -> list[Job | None]:
    arguments: dict[str, Any] = {"operation": for_peers(task.operation), "n": n}
    return [
        Job.of(f"peers.{module}", PEER_SECONDS, method=method, **arguments) if method else None
        for module, method in zip(_MODULES.values(), task.methods, strict=True)
    ]


def _with_and_without(operation: str, n: int, target: str, ancillas: int) -> list[Job]:
    return [ours(operation, n, target, ancillas=budget) for budget in (0, ancillas)]


def jobs() -> Iterator[Job]:
    for task, n in _CASES:
        yield from filter(None, [_mine(task, n), *_theirs(task, n)])
    yield from _LARGE
    for _, *case in _SHALLOW:
        yield from _with_and_without(*case)


def _rows(results: Results, task: _Task, n: int) -> list[Row]:
    """Ours, and then each peer's."""
    return [results[job] if job else {} for job in [_mine(task, n), *_theirs(task, n)]]


def standings(results: Results) -> Iterator[Standing]:
    ratios = {}
    for task, n in _CASES:
        mine, *theirs = _rows(results, task, n)
        if exact := [row["toffolis"] for row in theirs if row.get("rotations") == 0]:
            ratios[f"{task.operation} at n = {n}"] = mine["toffolis"] / min(exact)
    yield Standing("Toffolis on `clifford+t`", ratios)


def _toffolis(row: Row) -> Cell:
    return "needs rotations" if row.get("rotations") else with_qubits(row, "toffolis")


def render(results: Results) -> Iterator[str]:
    yield paragraph(
        "Toffolis on `clifford+t`, with the circuit's qubits in brackets. A Toffoli is four T",
        "gates, and every library erases its ANDs by measurement. N is the largest prime of n",
        f"bits. Our x·y mod N has `ancillas={_MANY}`, and the others have the default.",
    )
    rows = [[task.label, n, *map(_toffolis, _rows(results, task, n))] for task, n in _CASES]
    yield table(["Operation", "n", "cirq-sbp", *_MODULES], rows)
    yield paragraph(
        "The tasks differ a little. The peers' modular additions always need x below N. Ours takes",
        "any x, except in the rows for x < N, where it is",
        "[promised the same](arithmetic.md#shortcuts). Taking any x is cheapest for an N just",
        "below 2ⁿ, as here, and costs up to 5n for others.",
        "The peers' square roots overwrite x. Qualtran's modular product leaves garbage, stays",
        "in Montgomery form and needs N to be a bit shorter. Its x \\*= k is controlled, and its",
        "power starts from 1. Its product and square have a stated cost but no circuit.",
    )

    yield "A power modulo n bits, with an exponent of 2n bits, counted by `cost_of`:"
    columns = {"toffolis": "Toffolis", "qubits": "Qubits", "seconds": "Seconds", "megabytes": "MB"}
    yield table(
        ["n", *columns.values()],
        ([dict(job.arguments)["n"], *(field(results[job], c) for c in columns)] for job in _LARGE),
    )

    yield "Depth on `cx` and global gates on `gms`, without helpers and with them:"
    rows = []
    for label, operation, n, target, ancillas in _SHALLOW:
        figure = "depth" if target == "cx" else "entangling"
        both = [results[job] for job in _with_and_without(operation, n, target, ancillas)]
        cells = [with_qubits(row, figure) for row in both]
        rows.append([label, f"`{target}`", n, cells[0], ancillas, cells[1], both[1]["strategy"]])
    header = ["Operation", "Target", "n", "`ancillas=0`", "`ancillas`", "With those", "Strategy"]
    yield table(header, rows, labels=2)
