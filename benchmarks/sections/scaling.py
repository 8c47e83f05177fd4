"""Time and memory per gate as products grow."""

from collections.abc import Iterator

from benchmarks.harness.jobs import Job, ours
from benchmarks.harness.results import Results
from benchmarks.report.markdown import listed, paragraph, table

TITLE = "Scaling"
_WIDTHS, _TARGETS = (16, 32, 64), ("cx", "zz", "gms")
_STAGES = ("Build", "Compile", "Simulate")
_COMMAND_WIDTH = 128
# Growth in the cost per gate up to this factor is put down to noise and caches.
_TOLERANCE = 1.5


def _stages(n: int, target: str) -> tuple[Job, Job]:
    building = Job.of("ours.building", n=n, target=target, ancillas=0)
    return building, ours("product", n, target, ancillas=0)


def _command(target: str) -> Job:
    return Job.of("ours.command", n=_COMMAND_WIDTH, target=target)


def jobs() -> Iterator[Job]:
    for target in _TARGETS:
        yield from (job for n in _WIDTHS for job in _stages(n, target))
        yield _command(target)


def _per_gate(results: Results, n: int, target: str) -> tuple[int, list[float]]:
    """The size, then microseconds and bytes per gate for each stage."""
    built, compiled = (results[job] for job in _stages(n, target))
    size = compiled["gates"] - compiled["entangling"] + compiled["pairs"]
    seconds = [
        built["seconds"],
        compiled["seconds"],
        compiled["check_seconds"] / compiled["checked"],
    ]
    peaks = [(built, "megabytes"), (compiled, "megabytes"), (compiled, "job_megabytes")]
    megabytes = [row[name] - row["idle_megabytes"] for row, name in peaks]
    return size, [1e6 * amount / size for amount in seconds + megabytes]


def render(results: Results) -> Iterator[str]:
    yield paragraph(
        "The n × n product with `ancillas=0`, per gate. A GMS gate counts once for each pair",
        "it couples. Building makes the circuit in our internal form. Compiling includes that",
        "and ends at a `cirq.Circuit`.",
        "Simulating is one basis input without noise. Bytes are the growth of",
        "the process's peak memory by the end of that stage.",
    )
    columns = [f"{stage}, {unit}" for unit in ("µs", "bytes") for stage in _STAGES]
    figures = {(t, n): _per_gate(results, n, t) for t in _TARGETS for n in _WIDTHS}
    rows = ([f"`{t}`", n, size, *each] for (t, n), (size, each) in figures.items())
    yield table(["Target", "n", "Gates", *columns], rows)

    small, large = _WIDTHS[-2:]
    growing = [
        f"`{t}` ({column.lower()})"
        for t in _TARGETS
        for column, before, after in zip(
            columns, figures[t, small][1], figures[t, large][1], strict=True
        )
        if after > _TOLERANCE * before > 0
    ]
    yield paragraph(
        f"From n = {small} to {large}, the figure per gate grows more than {_TOLERANCE} times",
        f"for {listed(growing)}." if growing else "in no column.",
    )

    inputs = f"x:u{_COMMAND_WIDTH} y:u{_COMMAND_WIDTH}"
    yield f'`cirq-sbp cost "x*y" {inputs} --target T`, start-up included:'
    names = ("qubits", "entangling_gates", "depth", "job_seconds", "job_megabytes")
    yield table(
        ["Target", "Qubits", "Entangling gates", "Depth", "Seconds", "Peak megabytes"],
        ([f"`{t}`", *(results[_command(t)][name] for name in names)] for t in _TARGETS),
    )
    yield "These counts are not checked, since the command builds no circuit to simulate."
