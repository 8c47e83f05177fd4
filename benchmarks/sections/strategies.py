"""Each strategy's cost on one product."""

from collections.abc import Iterator
from typing import Any

from benchmarks.harness.jobs import Job, ours
from benchmarks.harness.results import Results
from benchmarks.report.markdown import listed, paragraph, table, with_qubits

TITLE = "Strategies"
_WIDTH = 16
_FIGURES = {"cx": "depth", "zz": "entangling", "gms": "entangling"}
_NAMED = ("parity", "ripple", "lookahead", "ancilla", "naive", "karatsuba")
_OPTIONS: dict[str, dict[str, Any]] = {
    "`auto`": {},
    **{f"`{s}`": {"strategy": s} for s in _NAMED},
    "`karatsuba`, `finest_rotation=2**-20`": {"strategy": "karatsuba", "finest_rotation": 2**-20},
}


def _job(label: str, target: str) -> Job:
    return ours("product", _WIDTH, target, **_OPTIONS[label])


def jobs() -> Iterator[Job]:
    return (_job(label, target) for label in _OPTIONS for target in _FIGURES)


def render(results: Results) -> Iterator[str]:
    rows = {label: {t: results[_job(label, t)] for t in _FIGURES} for label in _OPTIONS}
    yield paragraph(
        f"The {_WIDTH} × {_WIDTH} product, with qubits in brackets. Helpers and the finest angle",
        "are those on `cx`: every RZ angle is a multiple of the finest.",
    )
    header = ["Depth on `cx`", "Gates on `zz`", "Gates on `gms`", "Helpers", "Finest angle, turns"]
    yield table(
        ["Strategy", *header],
        (
            [
                label,
                *(with_qubits(row[target], name) for target, name in _FIGURES.items()),
                row["cx"]["helpers"],
                f"2^−{row['cx']['finest_bits']}",
            ]
            for label, row in rows.items()
        ),
    )
    taken = listed(f"`{row['strategy']}` on `{target}`" for target, row in rows["`auto`"].items())
    karatsuba, parity, ripple = rows["`karatsuba`"], rows["`parity`"], rows["`ripple`"]
    coarser = ripple["cx"]["finest_bits"] < karatsuba["cx"]["finest_bits"]
    yield paragraph(
        f"`auto` takes {taken}. At its default limit, Karatsuba has",
        f"{karatsuba['cx']['depth'] / parity['cx']['depth']:.1f} times the depth of `parity` and",
        f"{karatsuba['zz']['entangling'] / ripple['zz']['entangling']:.1f} times the two-qubit",
        "gates of `ripple`" + (", whose angles are coarser still." if coarser else "."),
    )
