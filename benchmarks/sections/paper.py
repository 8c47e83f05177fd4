"""The claims of the paper that the library follows, checked by measurement."""

import math
import statistics
from collections.abc import Iterator

from benchmarks.harness.jobs import Job, Row, ours
from benchmarks.harness.results import Results
from benchmarks.report.markdown import Cell, image, listed, paragraph, table, yes_or_no
from benchmarks.report.plots import Panel
from benchmarks.sections.product import QISKIT_RIPPLE, WIDTHS, peer_job

TITLE = "The paper's claims"
_WIDEST = WIDTHS[-1]
_ENCODER, _TEXTBOOK = "Encoder, n ancillas", "Qiskit's ripple"
_RIPPLES = {
    "Ripple, add or subtract": "add or subtract",
    "Ripple, controlled": "controlled additions",
}
_FIGURES = {"Depth": "depth", "CX gates": "entangling", "RZ gates": "rz", "SX gates": "sx"}

# Quoted from the paper.
_DEPTH_SHARE, _ANCILLA_FACTOR, _ORDER_FACTOR = 0.107, 15, 17
# Each operation of its complexity table: the degree, and the widths to fit over.
_COMPLEXITY = {
    "addition": (1, (16, 32, 64)),
    "product": (2, (8, 16, 32)),
    "triple product": (3, (3, 6, 12)),
}
# How near a measurement must come to agree: as a ratio, and as a difference of exponents.
_RATIO_TOLERANCE, _EXPONENT_TOLERANCE = 1.25, 0.3


def _emitted(design: str, n: int, **options: int) -> Job:
    return Job.of("ours.as_emitted", design=design, n=n, **options)


_ONE_ANCILLA = _emitted("encoder", _WIDEST, ancillas=1)
_CHAINED = _emitted("encoder", _WIDEST, ancillas=_WIDEST, chained=True)


def _designs(n: int) -> dict[str, Job]:
    return {
        _ENCODER: _emitted("encoder", n, ancillas=n),
        **{label: _emitted(design, n) for label, design in _RIPPLES.items()},
        _TEXTBOOK: peer_job(QISKIT_RIPPLE, n),
    }


def _growth(operation: str, target: str) -> dict[int, Job]:
    widths = _COMPLEXITY[operation][1]
    return {n: ours(operation, n, target, strategy="ancilla", ancillas=1) for n in widths}


def jobs() -> Iterator[Job]:
    yield from (job for n in WIDTHS for job in _designs(n).values())
    yield from (_ONE_ANCILLA, _CHAINED)
    for operation in _COMPLEXITY:
        yield from (job for target in ("cx", "gms") for job in _growth(operation, target).values())


def plots(results: Results) -> dict[str, list[Panel]]:
    def line(label: str, name: str) -> dict[int, int]:
        rows = {n: results[_designs(n)[label]] for n in WIDTHS}
        return {n: row[name] for n, row in rows.items() if name in row}

    panels = [
        Panel(title, "n", {label: line(label, name) for label in _designs(_WIDEST)})
        for title, name in _FIGURES.items()
    ]
    return {"benchmark_paper": panels}


def render(results: Results) -> Iterator[str]:
    yield paragraph(
        'The claims are those of Seidel et al., "Efficient Floating Point Arithmetic for Quantum',
        'Computers" (2021). The circuits are our builds of its encoder and its two ripple',
        "multipliers. Those two are tuned, so Qiskit's textbook ripple multiplier stands beside",
        "them. The paper's count keeps gates in the order emitted, as do the plot and the first",
        "columns here. Our scheduler reorders commuting gates, which gives the rescheduled depth.",
        "In the chained order each monomial shares a bit with the one before.",
    )
    yield image("benchmark_paper", "The paper's figure, redrawn")
    rows = {label: results[job] for label, job in _designs(_WIDEST).items()}
    rows["Encoder, one ancilla"] = results[_ONE_ANCILLA]
    rows["Encoder, n ancillas, chained order"] = results[_CHAINED]
    names = [*_FIGURES.values(), "rescheduled_depth"]
    yield table(
        [f"n = {_WIDEST}", *_FIGURES, "Rescheduled depth"],
        ([label, *(row.get(name) for name in names)] for label, row in rows.items()),
    )

    encoder = rows[_ENCODER]
    claims = [
        _claim(f"Encoder's depth ÷ {label}", _DEPTH_SHARE, encoder, rows[label])
        for label in [*_RIPPLES, _TEXTBOOK]
        if "depth" in rows[label]
    ]
    claims += [
        _claim(
            f"Gain from {_WIDEST} ancillas over one",
            _ANCILLA_FACTOR,
            results[_ONE_ANCILLA],
            encoder,
        ),
        _claim(
            "Gain from the order of monomials, over the chained one",
            _ORDER_FACTOR,
            results[_CHAINED],
            encoder,
        ),
    ]
    agrees = f"Within a factor of {_RATIO_TOLERANCE}"
    yield table(["Claim", "Paper", "Measured", agrees, "Rescheduled"], claims)
    yield from _complexity(results)


def _claim(label: str, quoted: float, top: Row, bottom: Row) -> list[Cell]:
    def shown(ratio: float) -> str:
        return f"{ratio:.1%}" if quoted < 1 else f"{ratio:.3g}×"

    ratio, name = top["depth"] / bottom["depth"], "rescheduled_depth"
    agrees = max(ratio / quoted, quoted / ratio) <= _RATIO_TOLERANCE
    rescheduled = shown(top[name] / bottom[name]) if name in bottom else None
    return [label, shown(quoted), shown(ratio), yes_or_no(agrees), rescheduled]


def _complexity(results: Results) -> Iterator[str]:
    yield paragraph(
        "Its complexity table gives the entangling gates as powers of n. The fit is the slope of",
        'log count against log n, for `strategy="ancilla"` and `ancillas=1` through our compiler.',
    )
    rows = []
    for operation, (degree, widths) in _COMPLEXITY.items():
        for target, quoted in [("cx", degree + 1), ("gms", degree)]:
            counts = [results[job]["entangling"] for job in _growth(operation, target).values()]
            logs = [[math.log(value) for value in each] for each in (widths, counts)]
            slope = statistics.linear_regression(*logs).slope
            agrees = yes_or_no(abs(slope - quoted) <= _EXPONENT_TOLERANCE)
            label = f"{operation.capitalize()}, `{target}`"
            rows.append([label, listed(widths), listed(counts), quoted, f"{slope:.2f}", agrees])
    yield table(["", "n", "Gates", "Paper", "Fitted", f"Within {_EXPONENT_TOLERANCE}"], rows)
