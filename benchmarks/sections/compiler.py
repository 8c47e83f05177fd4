"""The compiler on circuits that are not our arithmetic."""

from collections.abc import Iterator

from benchmarks.harness.jobs import Job, Row
from benchmarks.harness.results import Results
from benchmarks.report.markdown import listed, paragraph, table

TITLE = "General circuits"
_SUITE, _SCALING = Job("qasm_suite"), Job("compile_scaling")
_SUITE_COLUMNS = {
    "File": "file",
    "Qubits": "qubits",
    "Gates on `zz`": "pairwise",
    "Quoted": "peer_pairwise",
    "Gates on `gms`": "gms",
    "Quoted GMS": "peer_gms",
    "Coupled pairs": "gms_pairs",
    "On `uniform-gms`": "uniform_gms",
    "Seconds per target": "seconds_per_target",
}


def jobs() -> Iterator[Job]:
    yield from (_SUITE, _SCALING)


def render(results: Results) -> Iterator[str]:
    if files := results[_SUITE]["rows"]:
        yield from _suite(files)
    else:
        yield "The QASMBench circuits were skipped: `QASMBENCH` named no folder of them."

    rows = results[_SCALING]["rows"]
    times = {(row["target"], row["input_gates"]): row["microseconds_per_gate"] for row in rows}
    targets, sizes = (list(dict.fromkeys(column)) for column in zip(*times, strict=True))
    yield paragraph(
        "Microseconds per input gate to compile random circuits. These are timed but not checked,",
        "being too entangled to simulate.",
    )
    yield table(
        ["Input gates", *(f"`{target}`" for target in targets)],
        ([size, *(times[target, size] for target in targets)] for size in sizes),
    )


def _suite(files: list[Row]) -> Iterator[str]:
    yield paragraph(
        "Circuits of QASMBench, each checked against its source on a random state. The files are",
        "not in this repository: name their folder in the variable `QASMBENCH`.",
        "The quoted figures were",
        "not measured by this command. The pairwise one is the better of Qiskit (level 3, RZZ) and",
        "pytket 2.18 (ZZPhase). The GMS one is the best published by Villoria, Basold and Laarman",
        "(2025), who started from pre-transpiled files and used only Clifford angles.",
    )
    yield table(
        list(_SUITE_COLUMNS), ([row[name] for name in _SUITE_COLUMNS.values()] for row in files)
    )
    lost = [
        row["file"] for row in files if any(row[f] > row[f"peer_{f}"] for f in ("pairwise", "gms"))
    ]
    yield paragraph(f"Files where we are above a quoted figure: {listed(lost)}.")
