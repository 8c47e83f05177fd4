"""IEEE 754 floats: Toffolis and gates by format, and what helper qubits buy."""

from collections.abc import Iterator

from benchmarks.harness.jobs import Job
from benchmarks.harness.results import Results
from benchmarks.report.markdown import paragraph, table, with_qubits

TITLE = "Floats"
_FORMATS = ("f16", "f32", "f64")
_OPERATIONS = ("add", "multiply", "divide", "square root", "less-than")
_BUDGETS = (0, 150, 300, 600, 1200)
_TIMED_TARGETS = ("clifford+t", "cx", "zz", "gms")


def _job(operation: str, format: str, target: str = "clifford+t", **options: object) -> Job:
    return Job.of("ours.floats", operation=operation, format=format, target=target, **options)


def _tables() -> dict[str, dict[str, list[Job]]]:
    return {
        "free": {o: [_job(o, f) for f in _FORMATS] for o in _OPERATIONS},
        "budgets": {o: [_job(o, "f32", ancillas=n) for n in _BUDGETS] for o in _OPERATIONS[:2]},
        "zz": {o: [_job(o, f, "zz") for f in _FORMATS] for o in _OPERATIONS[:2]},
        "times": {
            f"`{f}` × `{f}`": [_job("multiply", f, t, only_build=True) for t in _TIMED_TARGETS]
            for f in ("f64", "u64")
        },
    }


def jobs() -> Iterator[Job]:
    for rows in _tables().values():
        for row in rows.values():
            yield from row


def render(results: Results) -> Iterator[str]:
    def cells(name: str, figure: str) -> Iterator[list]:
        for label, row in _tables()[name].items():
            yield [label, *(with_qubits(results[job], figure) for job in row)]

    formats = [f"`{each}`" for each in _FORMATS]
    yield paragraph(
        "Toffolis on `clifford+t` with any number of helpers, and the qubits in brackets.",
        "The results are checked against NumPy. None of the peers is measured here, as we found no",
        "float with a quantum exponent in them.",
    )
    yield table(["Operation", *formats], cells("free", "toffolis"))
    yield "The same for `f32` within a budget of helpers. With 0 it takes those that it must have."
    yield table(["`ancillas`", *_BUDGETS], cells("budgets", "toffolis"))
    yield "Two-qubit gates on `zz`, where no AND is erased by measurement."
    yield table(["Operation", *formats], cells("zz", "gates"))
    yield "Seconds to build a product's circuit, before it is compiled."
    times = _tables()["times"].items()
    yield table(
        ["Product", *(f"`{target}`" for target in _TIMED_TARGETS)],
        ([label, *(results[job]["seconds"] for job in row)] for label, row in times),
    )
