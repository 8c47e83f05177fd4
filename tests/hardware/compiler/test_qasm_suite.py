"""The published comparison with other compilers holds, and describes today's code."""

import statistics

import attrs
import cirq
import pytest

import hardware
from benchmarks.harness.results import Results
from benchmarks.qasm_files import FOLDERS
from benchmarks.qasm_suite import is_right, load
from benchmarks.sections.compiler import best_peer, compared

STORED = {folder: compared(Results.load(), folder) for folder in FOLDERS}
# A quick file of each kind: chemistry, Toffolis, Clifford+T, a Clifford, and a wide one.
SAMPLES = [
    ("mixed", "qasmbench-vqe_uccsd_n6"),
    ("mixed", "feynman-mod5_4"),
    ("mixed", "feynman-qft_4"),
    ("mixed", "qiskit-clifford10_v2"),
    ("mixed", "qasmbench-qec9xz_n17"),
    ("qasmbench", "adder_n10"),
]


def test_the_stored_figures_beat_the_peers():
    files = STORED["mixed"]
    gates = [row["pairwise"] / best_peer(row, "pairwise") for row in files]
    assert statistics.geometric_mean(gates) <= 0.9
    assert max(gates) <= 1.1
    assert max(row["depth"] / best_peer(row, "depth") for row in files) <= 1.1


@pytest.mark.parametrize(("folder", "name"), SAMPLES)
def test_a_file_compiles_as_stored(folder, name):
    path = FOLDERS[folder] / f"{name}.qasm"
    if not path.exists():
        pytest.skip("the files from other projects are not beside the checkout")
    circuit, (stored,) = load(path), (row for row in STORED[folder] if row["file"] == name)
    for target, figure in (("zz", "pairwise"), ("cx", "depth"), ("gms", "gms")):
        program = hardware.compile(circuit, target)
        measured = program.cost.depth if figure == "depth" else program.cost.entangling_gates
        assert measured == stored[figure], "Run `python -m benchmarks --ours compiler`."
        assert is_right(circuit, program)


@pytest.mark.parametrize("size", [3, 18])
def test_the_check_sees_a_wrong_phase(size):
    line = cirq.LineQubit.range(size)
    circuit = cirq.Circuit(map(cirq.CNOT, line, line[1:]))
    program = hardware.compile(circuit, "zz")
    wrong = attrs.evolve(program, circuit=program.circuit + cirq.T.on_each(line))
    assert is_right(circuit, program) and not is_right(circuit, wrong)
