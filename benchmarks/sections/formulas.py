"""Ten typical formulas, beside the same jobs staged by hand in Qrisp."""

import itertools
from collections.abc import Iterator

from benchmarks.formula_tasks import FORMULAS
from benchmarks.harness.jobs import Job, Peer
from benchmarks.harness.results import Results
from benchmarks.report.markdown import Cell, paragraph, table
from benchmarks.report.summary import Standing

TITLE = "Formulas"

_WIDTHS = (4, 8, 16)
_WIDEST_AS_BUILT = 8
# Each table's title, our target and field, and the peers' field.
_TABLES = [
    ("Gates on `zz`", "zz", "entangling", "pairwise"),
    ("Depth on `cx`", "cx", "depth", "depth"),
]


def _ours(name: str, n: int, target: str) -> Job:
    return Job.of("ours.formulas", task="formula", name=name, n=n, target=target)


def _theirs(name: str, n: int) -> list[Job]:
    rivals = [Peer("Qrisp", "operators")]
    rivals += [Peer("Qrisp", "operators", as_built=True)] * (n <= _WIDEST_AS_BUILT)
    # Qrisp's division takes no adder.
    rivals += [Peer("Qrisp", "gidney_adder")] * (name != "quotient")
    return [peer.job(f"formula {name}", n) for peer in rivals]


def jobs() -> Iterator[Job]:
    for name, n in itertools.product(FORMULAS, _WIDTHS):
        yield from (_ours(name, n, target) for _, target, _, _ in _TABLES)
        yield from _theirs(name, n)


def _pair(results: Results, name: str, n: int, figure: int) -> tuple[int, int | None]:
    _, target, our_name, peer_name = _TABLES[figure]
    rows = (results[job] for job in _theirs(name, n))
    best = min((row[peer_name] for row in rows if peer_name in row), default=None)
    return results[_ours(name, n, target)][our_name], best


def standings(results: Results) -> Iterator[Standing]:
    for figure, (title, *_) in enumerate(_TABLES):
        cases = itertools.product(FORMULAS, _WIDTHS)
        pairs = {f"{name} at n = {n}": _pair(results, name, n, figure) for name, n in cases}
        yield Standing(title, {case: a / b for case, (a, b) in pairs.items() if b})


def _cell(ours: int, theirs: int | None) -> Cell:
    if theirs is None:
        return f"{ours:,} / –"
    return f"**{ours:,} / {theirs:,}, lost**" if ours > theirs else f"{ours:,} / {theirs:,}"


def render(results: Results) -> Iterator[str]:
    yield paragraph(
        "Ours is one call of `evaluate`. In Qrisp we staged each formula by hand and uncomputed",
        "its intermediate values, once with its own operators and once over `gidney_adder`.",
        f"Up to n = {_WIDEST_AS_BUILT} we also tried the first without Qrisp's compiler. Inputs",
        "have n bits, and k is an n-bit constant of alternating bits. A cell is ours / the best of",
        "Qrisp's, and a dash means that Qrisp gave no result.",
    )
    for figure, (title, *_) in enumerate(_TABLES):
        rows = (
            [
                name,
                f"`{formula.text}`".replace("|", r"\|"),
                *(_cell(*_pair(results, name, n, figure)) for n in _WIDTHS),
            ]
            for name, formula in FORMULAS.items()
        )
        yield table([title, "Formula", *(f"n = {n}" for n in _WIDTHS)], rows, labels=2)
