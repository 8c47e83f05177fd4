"""Amplitudes, tables, distributions and a function to high precision."""

from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.harness.jobs import Job, Peer
from benchmarks.harness.results import Results
from benchmarks.report.markdown import field, paragraph, table, with_qubits
from benchmarks.report.summary import Standing

TITLE = "Functions and tables"

_LIBRARIES = ("Qiskit", "Qrisp", "PennyLane")
_METHODS = {
    "amplitude": ("UCRYGate", None, "SelectPauliRot"),
    "table": ("UCRYGate", "QuantumDictionary", "SelectPauliRot"),
    "distribution": ("StatePreparation", "prepare", "MottonenStatePreparation"),
}


class _Case(NamedTuple):
    meaning: str
    task: str
    name: str
    n: int
    ancillas: int | None = None

    def ours(self, target: str = "zz") -> Job:
        options = {key: value for key, value in self._asdict().items() if key != "meaning"}
        return Job.of("ours.formulas", target=target, **options)

    def theirs(self) -> list[Job | None]:
        return [
            Peer(library, method).job(f"{self.task} {self.name}", self.n) if method else None
            for library, method in zip(_LIBRARIES, _METHODS[self.task], strict=True)
        ]


_CASES = [
    *(_Case("Gaussian amplitude", "amplitude", "gaussian", n) for n in (8, 12)),
    _Case("Call payoff amplitude", "amplitude", "payoff", 8),
    *(
        _Case(f"Random bytes, `ancillas={ancillas}`", "table", "bytes", n, ancillas)
        for ancillas in (64, 0)
        for n in (6, 8)
    ),
    _Case("Random distribution, exact", "distribution", "random", 7),
    *(_Case("Normal distribution, to 10⁻²", "distribution", "normal", n) for n in (7, 12)),
]
_WIDE = _Case("", "function", "gaussian", 24, 200).ours("clifford+t")


def jobs() -> Iterator[Job]:
    for case in _CASES:
        yield from filter(None, [case.ours(), *case.theirs()])
    yield _WIDE


def standings(results: Results) -> Iterator[Standing]:
    def ratio(case: _Case) -> float:
        rows = (results[job] for job in case.theirs() if job)
        best = min(row["pairwise"] for row in rows if "pairwise" in row)
        return results[case.ours()]["entangling"] / best

    yield Standing("Gates on `zz`", {f"{c.meaning}, at n = {c.n}": ratio(c) for c in _CASES})


def render(results: Results) -> Iterator[str]:
    yield paragraph(
        "Gates on `zz`, with qubits in brackets, for an input k of n bits. Our amplitudes are",
        "within 10⁻³ at every k. The peers take no tolerance, so theirs are exact, apart from the",
        "tiny rotations that the transpiler drops. The Gaussian is exp(−x²/2) for x = 4k/2ⁿ. The",
        "payoff is sin(π/4 + (π/8)(r − ½)) for r = max(0, k − 100)/155. The normal distribution",
        "runs to four standard deviations each way.",
    )
    yield table(
        ["Task", "n", "Ours", *_LIBRARIES],
        (
            [
                case.meaning,
                case.n,
                with_qubits(results[case.ours()], "entangling"),
                *(with_qubits(results[job], "pairwise") if job else None for job in case.theirs()),
            ]
            for case in _CASES
        ),
    )
    yield paragraph(
        "The methods of the peers, in that order, are:",
        "; ".join(
            f"for {task}s, " + ", ".join(f"`{method}`" for method in methods if method)
            for task, methods in _METHODS.items()
        )
        + ".",
    )
    ours = [results[job] for job in jobs() if not job.is_peer]
    yield paragraph(
        "exp(−x²) from `u24p-22` into `u26p-25`, to 10⁻⁷ with `ancillas=200`, takes",
        f"{field(results[_WIDE], 'toffolis'):,} Toffolis on {results[_WIDE]['qubits']} qubits.",
        "Building and compiling any of these takes at most",
        f"{max(r['seconds'] for r in ours):.1f} s",
        f"and {max(r['megabytes'] for r in ours):,.0f} MB.",
    )
