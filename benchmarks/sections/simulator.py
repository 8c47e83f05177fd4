"""The simulator's speed, with and without noise, on single operations and on whole algorithms."""

from collections.abc import Iterator

from benchmarks.harness.jobs import Job, Row
from benchmarks.harness.results import Results
from benchmarks.report.markdown import Cell, paragraph, table
from benchmarks.report.summary import Standing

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
_SIZES: dict[tuple[str, str | None], tuple[int, ...]] = {
    ("Grover search", None): (3, 6, 9, 11),
    ("Grover search", "forte"): (3, 4),
    ("Amplitude estimation", None): (4, 10, 15, 20),
    ("Amplitude estimation", "forte"): (2, 4, 6),
    ("QAOA", None): (8, 14, 20, 24),
    ("QAOA", "forte"): (8, 16, 24),
    ("Order finding", None): (15, 35, 143),
    ("Order finding", "forte"): (15, 21),
}
_COMPARED = [
    Job.of("algorithms", algorithm=algorithm, size=size, target=target)
    for (algorithm, target), sizes in _SIZES.items()
    for size in sizes
]
# 2 has the order 499,838 modulo the last, close to the most for a 20-bit product of two primes.
_ORDERS = [
    Job.of("algorithms", algorithm=algorithm, size=modulus, shots=50)
    for algorithm, modulus in [
        ("Order finding", 143),
        ("Order finding", 3233),
        ("Order finding, one counting qubit", 983 * 1019),
    ]
]


def jobs() -> Iterator[Job]:
    yield from [_JOB, *_COMPARED, *_ORDERS]


def standings(results: Results) -> Iterator[Standing]:
    ratios = {}
    for job in _COMPARED:
        row = results[job]
        if times := [row[peer]["seconds"] for peer in ("cirq", "qsim") if "seconds" in row[peer]]:
            ratios[f"{_named(job)[0]} on {row['qubits']} qubits"] = row["seconds"] / min(times)
    yield Standing("Seconds, beside Cirq's simulator and qsim", ratios)


def render(results: Results) -> Iterator[str]:
    rows = results[_JOB]["rows"]
    yield table(list(_COLUMNS), ([row[name] for name in _COLUMNS.values()] for row in rows), 4)
    truncation = max(row["truncation"] or 0 for row in rows)
    yield paragraph(
        "Other simulators get the noisy circuit ready made, outside their time. A time for fewer",
        "shots is scaled up in proportion. The largest norm that `IonTrapSimulator` dropped from a",
        f"state, averaged over a row's shots, is {truncation:.1g}.",
    )
    yield from _algorithms(results)
    yield from _orders(results)


def _algorithms(results: Results) -> Iterator[str]:
    yield paragraph(
        "**Whole algorithms** without noise, in seconds for 1,000 shots on one thread. The last",
        "column is our time over that of the faster other simulator. One that has taken over twice",
        "our time is stopped. A dash marks arithmetic that needs helper qubits, which qsim cannot",
        "add. The others get the Fourier transform of order finding already decomposed.",
    )
    header = ["Algorithm", "Compiled for", "Qubits", "IonTrapSimulator", "cirq.Simulator", "qsim"]
    rows = [[*_named(job), *_times(results[job])] for job in _COMPARED]
    yield table([*header, "Ratio"], rows, 2)


def _named(job: Job) -> list[Cell]:
    arguments = dict(job.arguments)
    return [arguments["algorithm"], arguments.get("target")]


def _times(row: Row) -> list[Cell]:
    peers = row["cirq"], row["qsim"]
    cells = [f"over {peer['over']}" if "over" in peer else peer.get("seconds") for peer in peers]
    finished = [peer["seconds"] for peer in peers if "seconds" in peer]
    ratio = f"{row['seconds'] / min(finished):.2f}" if finished else "under 0.5"
    return [row["qubits"], row["seconds"], *cells, ratio]


def _orders(results: Results) -> Iterator[str]:
    yield paragraph(
        "**Order finding** for base 2, uncompiled, with 50 shots. A shot is near a peak if it is",
        "within one step of a multiple of 1/order, which theory promises for over 81% of them.",
    )
    fields = ["qubits", "seconds", "peak_megabytes", "near_a_peak"]
    rows = [
        [_named(job)[0], dict(job.arguments)["size"], *(results[job][name] for name in fields)]
        for job in _ORDERS
    ]
    yield table(["Circuit", "N", "Qubits", "Seconds", "Peak megabytes", "Share near a peak"], rows)
