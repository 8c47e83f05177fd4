"""The other operations, each beside the best that the peers offer."""

from collections.abc import Iterator

import attrs

from benchmarks.harness.jobs import Job, Peer, ours, peers
from benchmarks.harness.results import Results
from benchmarks.report.markdown import Cell, field, paragraph, table, with_qubits
from benchmarks.report.summary import Standing
from benchmarks.tasks import PHASE_ORACLES, for_peers

TITLE = "Other operations"


# Qrisp's compiler lowers the depth of these, but can add two-qubit gates.
_FOURIER = ("operators", "sbp_mult", "fourier_adder", "polynomial_encoder", "app_phase_polynomial")


def _also_as_built(rivals: list[Peer]) -> list[Peer]:
    return rivals + [
        attrs.evolve(peer, as_built=True) for peer in rivals if peer.method in _FOURIER
    ]


@attrs.frozen
class _Contest:
    meaning: str
    widths: tuple[int, ...]
    rivals: list[Peer] = attrs.field(converter=_also_as_built)


_ADDERS = peers("Qrisp", "fourier_adder", "gidney_adder", "qcla")
_CUCCARO = Peer("Qrisp", "cuccaro_adder")
_DIRECT = peers("Qrisp", "operators", "gidney_adder", "qcla")
_MULTIPLIERS = peers("Qrisp", "operators", "sbp_mult", "gidney_adder")
_QISKIT_ADDERS = peers("Qiskit", "adder_qft_d00", "adder_ripple_c04", "adder_modular_v17")
_CONTESTS = {
    "addition": _Contest("z = x + y", (4, 16), _DIRECT),
    "addition in place": _Contest("y += x", (4, 16, 64), [*_ADDERS[1:], *_QISKIT_ADDERS]),
    "controlled addition": _Contest("y += x if c", (4, 16), [*_ADDERS[:2], _CUCCARO]),
    "controlled product": _Contest(
        "z = x·y if c", (4, 8), peers("Qrisp", "polynomial_encoder", "gidney_adder")
    ),
    "rounded product": _Contest("z = ⌊x·y / 2ⁿ⌋", (4, 12), _MULTIPLIERS),
    "temporary": _Contest("x·y < k, through a temporary", (4, 8), _MULTIPLIERS),
    "comparison": _Contest("x < y", (4, 16), _DIRECT),
    "comparison with a constant": _Contest(
        "x < k", (4, 16), [*_DIRECT[:2], Peer("Qiskit", "synth_integer_comparator_2s")]
    ),
    "modular addition": _Contest("y += x mod N", (4, 16), _ADDERS),
    "modular addition of a residue": _Contest("y += x mod N, for x < N", (4, 16), _ADDERS),
    "modular multiplication": _Contest("x *= k mod N", (4, 8), _ADDERS[:2]),
    "modular product": _Contest("z = x·y mod N", (4, 8), _ADDERS[:2]),
    "modular exponentiation": _Contest("y *= kˣ mod N", (4, 6), _ADDERS[:2]),
    **{
        name: _Contest(f"phase of {formula.text}", (4, 8), peers("Qrisp", "app_phase_polynomial"))
        for name, formula in PHASE_ORACLES.items()
    },
    "division": _Contest("q, r = divmod(x, y)", (4, 16), peers("Qrisp", "q_divmod")),
    "square root": _Contest("z = ⌊√x⌋", (4, 16), peers("Qrisp", "q_isqrt")),
}
# Each table's title, our target and field, and the peers' field.
_TABLES = [
    ("Depth on `cx`", "cx", "depth", "depth"),
    ("Gates on `zz`", "zz", "entangling", "pairwise"),
]


def _cases() -> list[tuple[str, int]]:
    return [(operation, n) for operation, contest in _CONTESTS.items() for n in contest.widths]


def jobs() -> Iterator[Job]:
    for operation, n in _cases():
        yield from (ours(operation, n, target) for _, target, _, _ in _TABLES)
        yield from (peer.job(for_peers(operation), n) for peer in _CONTESTS[operation].rivals)


def standings(results: Results) -> Iterator[Standing]:
    for title, *figure in _TABLES:
        ratios = {f"{op} at n = {n}": _row(results, op, n, *figure)[1] for op, n in _cases()}
        yield Standing(title, {case: ratio for case, ratio in ratios.items() if ratio})


def render(results: Results) -> Iterator[str]:
    yield paragraph(
        "Registers have n bits, N is the largest n-bit prime, and k has alternating bits. Each row",
        "shows the best of the peers' methods for that figure, with qubits in brackets. Three of",
        "Qrisp's tasks are easier than ours: its square root overwrites x with the remainder, its",
        "modular addition needs x below N, and its modular product stays in Montgomery form. In",
        "the rows for x < N our circuit is [promised the same](arithmetic.md#shortcuts), and in",
        "the others it takes any x. Qrisp's rounded product is the whole product, copied and",
        "uncomputed.",
    )
    for title, *figure in _TABLES:
        rows = [_row(results, *case, *figure) for case in _cases()]
        yield table([title, "Best peer", "n", "Ours", "Theirs", "Ratio"], (r for r, _ in rows), 2)

    missing = [
        f"{peer}, {operation} at n = {n} ({field(row, 'depth')})"
        for operation, n in _cases()
        for peer in _CONTESTS[operation].rivals
        if "depth" not in (row := results[peer.job(for_peers(operation), n)])
    ]
    if missing:
        yield paragraph(f"Tried without a result: {'; '.join(missing)}.")


def _row(
    results: Results, operation: str, n: int, target: str, our_name: str, peer_name: str
) -> tuple[list[Cell], float | None]:
    """The cells, and our figure over the best peer's."""
    contest, mine = _CONTESTS[operation], results[ours(operation, n, target)]
    label, our_cell = contest.meaning.replace("*", r"\*"), with_qubits(mine, our_name)
    rows = {peer: results[peer.job(for_peers(operation), n)] for peer in contest.rivals}
    finished = {peer: row for peer, row in rows.items() if peer_name in row}
    if not finished:
        return [label, None, n, our_cell, None, None], None
    best = min(finished, key=lambda peer: (rows[peer][peer_name], rows[peer]["qubits"]))
    ratio = mine[our_name] / rows[best][peer_name]
    verdict = f"**{ratio:.2f}, lost**" if ratio > 1 else f"{ratio:.2f}"
    return [label, str(best), n, our_cell, with_qubits(rows[best], peer_name), verdict], ratio
