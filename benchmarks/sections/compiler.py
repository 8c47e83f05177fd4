"""The compiler on circuits that are not our arithmetic."""

import statistics
from collections.abc import Iterator

from benchmarks.harness.jobs import Job, Row
from benchmarks.harness.results import Results
from benchmarks.report.markdown import listed, paragraph, table
from benchmarks.report.summary import Standing

TITLE = "General circuits"
_SCALING = Job("compile_scaling")
_CLIFFORDS = {size: Job.of("cliffords", size=size) for size in (128, 256)}
_FROM_OTHERS = {
    "mixed": "Feynman's benchmarks, QASMBench and Qiskit's library (`MIXED_CIRCUITS`)",
    "qasmbench": "Arithmetic and Fourier transforms from QASMBench (`QASMBENCH`)",
}
_FOLDERS = _FROM_OTHERS | {
    "own": "Our own, in `benchmarks/circuits`, which the tests compile and the summary leaves out"
}
_PEERS = {"qiskit": "Qiskit", "pytket": "pytket", "pytket-greedy": "pytket, greedy"}

# Why we lose on a file, by figure, where the comparison is not like for like.
_REASONS = {"pairwise": {"qft_n18": "only because Qiskit drops small rotations and we do not"}}


def _ours(folder: str) -> Job:
    return Job.of("qasm_suite", folder=folder)


def _peer(folder: str, compiler: str) -> Job:
    return Job.of("peers.compilers", folder=folder, compiler=compiler)


def jobs() -> Iterator[Job]:
    for folder in _FOLDERS:
        yield _ours(folder)
        yield from (_peer(folder, compiler) for compiler in _PEERS)
    yield from (_SCALING, *_CLIFFORDS.values())


def compared(results: Results, folder: str) -> list[Row]:
    """Our row for each file that every peer compiled, with their rows under their names."""
    peers = {
        compiler: {row["file"]: row for row in results[_peer(folder, compiler)].get("rows", [])}
        for compiler in _PEERS
    }
    return [
        row | {compiler: files[row["file"]] for compiler, files in peers.items()}
        for row in results[_ours(folder)]["rows"]
        if all(row["file"] in files for files in peers.values())
    ]


def best_peer(row: Row, figure: str) -> int:
    return min(row[compiler][figure] for compiler in _PEERS)


def standings(results: Results) -> Iterator[Standing]:
    files = [row for folder in _FROM_OTHERS for row in compared(results, folder)]
    for figure, title in (
        (("pairwise", "Gates on `zz`"), ("depth", "Depth on `cx`")) if files else ()
    ):
        ratios = {row["file"]: row[figure] / best_peer(row, figure) for row in files}
        yield Standing(title, ratios, _REASONS.get(figure, {}))


def render(results: Results) -> Iterator[str]:
    yield paragraph(
        "OpenQASM files, without their measurements. Those from other projects are not in this",
        "repository: name each folder in the variable shown. Qiskit runs `transpile` at level 3.",
        "pytket runs `FullPeepholeOptimise`, and its greedy pipeline runs `GreedyPauliSimp` before",
        "that. For all compilers the input state is arbitrary and a final permutation is free. The",
        "peers drop rotations below their tolerances, and we drop none.",
    )
    yield paragraph(
        "Each of our circuits was checked against its source: on a random state up to 16 qubits,",
        "and beyond that or with helpers by undoing it with the source, from a superposition of 64",
        "inputs. Our",
        "time is that of the slowest of four targets, and pytket's is that of reaching ZZ gates.",
    )
    for folder, description in _FOLDERS.items():
        if files := compared(results, folder):
            yield f"**{description}.**"
            yield from _suite(files)
        else:
            yield f"**{description}** were skipped, as the files were absent."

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
    yield paragraph(
        "Random Clifford circuits of 24 CNOTs for each qubit, on `gms`. Memory includes that of",
        "Python and Cirq.",
    )
    fields = ["gms", "pairs", "seconds", "peak_megabytes"]
    yield table(
        ["Qubits", "GMS gates", "Coupled pairs", "Seconds", "Peak megabytes"],
        ([size, *(results[job][name] for name in fields)] for size, job in _CLIFFORDS.items()),
    )


def _suite(files: list[Row]) -> Iterator[str]:
    header = [
        "File",
        "Qubits",
        "Gates on `zz`",
        *_PEERS.values(),
        "Depth on `cx`",
        "Best peer's depth",
    ]
    header += ["Gates on `gms` (pairs)", "On `uniform-gms`", "Seconds", "Greedy's seconds"]
    yield table(
        header,
        (
            [
                *(row[name] for name in ("file", "qubits", "pairwise")),
                *(row[compiler]["pairwise"] for compiler in _PEERS),
                *(row["depth"], best_peer(row, "depth")),
                *(f"{row['gms']:,} ({row['gms_pairs']:,})", row["uniform_gms"]),
                *(row["seconds"], row["pytket-greedy"]["seconds"]),
            ]
            for row in files
        ),
    )
    sentences = []
    for figure, name in (("pairwise", "Gates on `zz` are"), ("depth", "Depth on `cx` is")):
        ratios = {row["file"]: row[figure] / best_peer(row, figure) for row in files}
        reasons = _REASONS.get(figure, {})
        lost = [
            f"{file} ({ratio:.2f}{f', {reasons[file]}' if file in reasons else ''})"
            for file, ratio in ratios.items()
            if ratio > 1
        ]
        sentences += [
            f"{name} {statistics.geometric_mean(ratios.values()):.2f} of the best peer's, in",
            "geometric mean.",
            f"We lose on {listed(lost)}." if lost else "We lose on no file.",
        ]
    if helped := [f"{row['file']} ({row['helpers']})" for row in files if row.get("helpers")]:
        sentences.append(f"The peers take no helpers, and we take some on {listed(helped)}.")
    share = max(row["seconds"] / row["pytket-greedy"]["seconds"] for row in files)
    yield paragraph(*sentences, f"Our time is at most {share:.2f} of pytket's greedy pipeline's.")
