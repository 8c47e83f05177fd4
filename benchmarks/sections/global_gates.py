"""GMS gates and the pairs that they couple, with and without helper qubits."""

from collections.abc import Iterator

from benchmarks.harness.jobs import Job, ours
from benchmarks.harness.results import Results
from benchmarks.report.markdown import image, paragraph, table
from benchmarks.report.plots import Panel
from benchmarks.tasks import FORMULAS

TITLE = "Global gates"
_TARGETS = ("gms", "uniform-gms")
_PLAIN = [("product", 8), ("product", 32), *(("addition in place", n) for n in (8, 16, 32))]
_BUDGETS = (0, 1, 2, 4, 8, 16, 32, 64, 128)
_SWEEPS = [
    (operation, n, target)
    for target in _TARGETS
    for operation, n in [("product", 16), ("triple product", 6)]
]


def _table_jobs() -> dict[str, list[Job]]:
    rows = {
        f"{operation.capitalize()}, n = {n}": [ours(operation, n, t, ancillas=0) for t in _TARGETS]
        for operation, n in _PLAIN
    }
    rows["Product, n = 32, the paper's encoder with one ancilla"] = [
        ours("product", 32, target, strategy="ancilla", ancillas=1) for target in _TARGETS
    ]
    return rows


def jobs() -> Iterator[Job]:
    for row in _table_jobs().values():
        yield from row
    yield from (ours(*sweep, ancillas=budget) for sweep in _SWEEPS for budget in _BUDGETS)


def _lines(results: Results, name: str) -> dict[str, dict[int, int]]:
    return {
        f"{FORMULAS[operation].text}, n = {n}, {target}": {
            budget: results[ours(operation, n, target, ancillas=budget)][name]
            for budget in _BUDGETS
        }
        for operation, n, target in _SWEEPS
    }


def plots(results: Results) -> dict[str, list[Panel]]:
    return {
        "benchmark_global_gates": [
            Panel("GMS gates", "ancillas", _lines(results, "entangling")),
            Panel("Coupled pairs", "ancillas", _lines(results, "pairs")),
        ]
    }


def render(results: Results) -> Iterator[str]:
    yield paragraph(
        "A count of GMS gates is not a duration, since a gate on more ions takes longer.",
        "So the coupled pairs, summed over the gates, stand beside it.",
    )
    yield table(
        ["`ancillas=0`", "`gms` gates", "Pairs", "`uniform-gms` gates", "Pairs"],
        (
            [label, *(results[job][name] for job in row for name in ("entangling", "pairs"))]
            for label, row in _table_jobs().items()
        ),
    )
    yield image("benchmark_global_gates", "GMS gates and coupled pairs against ancillas")
    for title, name in [("GMS gates", "entangling"), ("Coupled pairs", "pairs")]:
        rows = ([label, *line.values()] for label, line in _lines(results, name).items())
        yield table([f"{title} by `ancillas`", *_BUDGETS], rows)

    n, product = _SWEEPS[0][1], next(iter(_lines(results, "entangling").values()))
    fewest = min(product, key=product.__getitem__)
    yield paragraph(
        f"On `gms` the product reaches its lowest, {product[fewest]}, at `ancillas={fewest}`.",
        f"The inverse QFT on its {2 * n} result bits takes {2 * n - 1} gates by itself.",
    )
