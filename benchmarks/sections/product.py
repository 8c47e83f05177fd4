"""The unsigned n × n → 2n product beside Qrisp, Qiskit and PennyLane."""

from collections.abc import Iterator

from benchmarks.harness.jobs import Job, Peer, ours, peers
from benchmarks.harness.results import Results
from benchmarks.report.markdown import field, image, listed, paragraph, table
from benchmarks.report.plots import Panel
from benchmarks.report.summary import Standing

TITLE = "The product"
WIDTHS = (2, 4, 8, 16, 32)
QISKIT_RIPPLE = Peer("Qiskit", "multiplier_cumulative_h18")
PEERS = [
    *peers("Qrisp", "sbp_mult", "operators", "gidney_adder"),
    Peer("Qrisp", "sbp_mult", as_built=True),
    Peer("Qrisp", "operators", as_built=True),
    Peer("Qiskit", "multiplier_qft_r17"),
    QISKIT_RIPPLE,
    Peer("PennyLane", "OutPoly"),
]
_OURS = {"cirq-sbp": None, "cirq-sbp, `ancillas=0`": 0}
_WIDEST_RECOMPILED = 16
# Each table's title, our target and field, and the peers' field if they have one.
_DEPTH = ("Depth on `cx`", "cx", "depth", "depth")
_GATES = ("Two-qubit gates on `zz`", "zz", "entangling", "pairwise")
_TABLES = [
    _DEPTH,
    _GATES,
    (
        f"GMS gates (peers: through our compiler, to n = {_WIDEST_RECOMPILED})",
        "gms",
        "entangling",
        "gms",
    ),
    ("Qubits on `cx`", "cx", "qubits", "qubits"),
    ("Qubits on `zz`", "zz", "qubits", None),
    ("Seconds to build for `cx`", "cx", "seconds", "seconds"),
    ("Peak megabytes to build for `cx`", "cx", "megabytes", "megabytes"),
]


def peer_job(peer: Peer, n: int) -> Job:
    seconds = 90 if peer.library == "PennyLane" else 300
    return peer.job("product", n, seconds, gms=n <= _WIDEST_RECOMPILED or None)


def jobs() -> Iterator[Job]:
    for n in WIDTHS:
        for ancillas in _OURS.values():
            yield from (ours("product", n, t, ancillas=ancillas) for t in ("cx", "zz", "gms"))
        yield from (peer_job(peer, n) for peer in PEERS)


def _best(results: Results, library: str | None, name: str) -> dict[int, int]:
    """By width, the lowest figure of one library's methods, or of all."""
    rivals = [peer for peer in PEERS if library in (None, peer.library)]
    rows = {n: [results[peer_job(peer, n)] for peer in rivals] for n in WIDTHS}
    figures = {n: [row[name] for row in rows[n] if row.get(name)] for n in WIDTHS}
    return {n: min(each) for n, each in figures.items() if each}


def _our_line(results: Results, target: str, name: str, ancillas: int | None) -> dict[int, int]:
    return {n: results[ours("product", n, target, ancillas=ancillas)][name] for n in WIDTHS}


def plots(results: Results) -> dict[str, list[Panel]]:
    def panel(title: str, target: str, our_name: str, peer_name: str) -> Panel:
        lines = {"cirq-sbp": _our_line(results, target, our_name, None)}
        for library in dict.fromkeys(peer.library for peer in PEERS):
            lines[f"{library}, best that finished"] = _best(results, library, peer_name)
        return Panel(title, "n, for an n × n → 2n-bit product", lines)

    return {
        "benchmark_product": [
            panel("Depth in CX, RZ and SX", *_DEPTH[1:]),
            panel("Two-qubit gates at any angle", *_GATES[1:]),
        ]
    }


def standings(results: Results) -> Iterator[Standing]:
    for title, target, our_name, peer_name in (_DEPTH, _GATES):
        line, best = _our_line(results, target, our_name, None), _best(results, None, peer_name)
        yield Standing(title, {f"n = {n}": line[n] / best[n] for n in best})


def render(results: Results) -> Iterator[str]:
    yield paragraph(
        "Unsigned n × n → 2n bits, exact, with default options unless a row says otherwise.",
        '"As built" skips Qrisp\'s own compiler, which reuses qubits but needs much memory.',
        "The best peer is the best that finished: past the limits, a peer may do better.",
    )
    yield image("benchmark_product", "Depth and two-qubit gates of the product against width")
    for index, (title, target, our_name, peer_name) in enumerate(_TABLES):
        rows = [
            [name, *_our_line(results, target, our_name, a).values()] for name, a in _OURS.items()
        ]
        for peer in PEERS if peer_name else ():
            rows.append(
                [str(peer), *(field(results[peer_job(peer, n)], peer_name) for n in WIDTHS)]
            )
        yield table([title, *(f"n = {n}" for n in WIDTHS)], rows)
        if index < 3:
            yield _standing(
                _our_line(results, target, our_name, None), _best(results, None, peer_name)
            )


def _standing(line: dict[int, int], best: dict[int, int]) -> str:
    ratios = listed(f"{line[n] / best[n]:.2f}" for n in best)
    behind = [n for n in best if line[n] > best[n]]
    return paragraph(
        f"At n = {listed(best)}, ours is {ratios} of the best peer's.",
        f"**We lose at n = {listed(behind)}.**" if behind else "",
    )
