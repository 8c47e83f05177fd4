"""The simulator's speed, with and without noise."""

from collections.abc import Iterator

from benchmarks.harness.jobs import Job
from benchmarks.harness.results import Results
from benchmarks.report.markdown import paragraph, table

TITLE = "The simulator"
_JOB = Job("simulation")
_COLUMNS = {
    "Circuit": "case",
    "Target": "target",
    "Noise": "noise",
    "Simulator": "simulator",
    "Qubits": "qubits",
    "Gates": "gates",
    "Shots": "shots",
    "Seconds per 1,000 shots": "seconds_per_1000_shots",
    "Peak megabytes": "peak_megabytes",
    "Share right": "success",
}


def jobs() -> Iterator[Job]:
    yield _JOB


def render(results: Results) -> Iterator[str]:
    rows = results[_JOB]["rows"]
    yield table(list(_COLUMNS), ([row[name] for name in _COLUMNS.values()] for row in rows), 4)
    truncation = max(row["truncation"] or 0 for row in rows)
    yield paragraph(
        "Other simulators get the noisy circuit ready made, outside their time. A time for fewer",
        "shots is scaled up in proportion. The largest norm that `IonTrapSimulator` dropped from a",
        f"state, averaged over a row's shots, is {truncation:.1g}.",
    )
