"""What helper qubits buy: depth on `cx`, for several formulas."""

import itertools
from collections.abc import Iterator

from benchmarks.harness.jobs import Job, ours, peers
from benchmarks.harness.results import Results
from benchmarks.report.markdown import image, listed, paragraph, table, with_qubits
from benchmarks.report.plots import Panel
from benchmarks.tasks import FORMULAS

TITLE = "Depth against ancillas"
_PRODUCT_WIDTH, _PRODUCT_BUDGETS = 32, (0, 8, 16, 32, 64, 128)
_BUDGETS = (0, 32, 128)
_QRISP = peers("Qrisp", "polynomial_encoder", "operators")
# The width at which Qrisp stands beside us, and the wider one that is plotted.
_WIDTHS = {
    "signed product": (16, 32),
    "unequal product": (16, 32),
    "square": (16, 32),
    "sum of products": (8, 16),
    "triple product": (6, 12),
    "cube": (8, 16),
}


def _line(operation: str, n: int) -> dict[int, Job]:
    budgets = _PRODUCT_BUDGETS if operation == "product" else _BUDGETS
    return {budget: ours(operation, n, "cx", ancillas=budget) for budget in budgets}


def _cases() -> list[tuple[str, int]]:
    others = [(operation, n) for operation, widths in _WIDTHS.items() for n in widths]
    return [("product", _PRODUCT_WIDTH), *others]


def jobs() -> Iterator[Job]:
    for case in _cases():
        yield from _line(*case).values()
    for operation, (n, _) in _WIDTHS.items():
        yield from (peer.job(operation, n) for peer in _QRISP)


def _depths(results: Results, operation: str, n: int) -> dict[int, int]:
    return {budget: results[job]["depth"] for budget, job in _line(operation, n).items()}


def _label(operation: str, n: int) -> str:
    return f"{FORMULAS[operation].text}, n = {n}"


def plots(results: Results) -> dict[str, list[Panel]]:
    product = _cases()[0]
    widest = [(operation, n) for operation, (_, n) in _WIDTHS.items()]
    panels = [
        Panel(title, "ancillas", {_label(*case): _depths(results, *case) for case in cases})
        for title, cases in [("Depth of the product", [product]), ("Other formulas", widest)]
    ]
    return {"benchmark_ancillas": panels}


def render(results: Results) -> Iterator[str]:
    yield "Depth on `cx`, with the circuit's qubits in brackets. Each result has its full width."
    yield image("benchmark_ancillas", "Depth against the number of ancillas")
    product = _cases()[0]
    cells = [with_qubits(results[job], "depth") for job in _line(*product).values()]
    yield table(["`ancillas`", *_PRODUCT_BUDGETS], [[_label(*product), *cells]])

    rows, behind = [], []
    for operation, n in _cases()[1:]:
        beside = n == _WIDTHS[operation][0]
        rivals = [results[peer.job(operation, n)] if beside else {} for peer in _QRISP]
        mine = [results[job] for job in _line(operation, n).values()]
        rows.append([_label(operation, n), *(with_qubits(row, "depth") for row in mine + rivals)])
        if any(rival["depth"] < mine[0]["depth"] for rival in rivals if "depth" in rival):
            behind.append(_label(operation, n))
    yield table(["`ancillas`", *_BUDGETS, *map(str, _QRISP)], rows)

    rising = [
        _label(*case)
        for case in _cases()
        if any(a < b for a, b in itertools.pairwise(_depths(results, *case).values()))
    ]
    yield paragraph(
        f"Qrisp is shallower than we are without ancillas for {listed(behind)}."
        if behind
        else "Even without ancillas, we are shallower than Qrisp in every row.",
        f"More ancillas give a deeper circuit for {listed(rising)}." if rising else "",
    )
