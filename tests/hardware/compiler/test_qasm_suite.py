import pytest

import hardware
from benchmarks.qasm_suite import FOLDER, PEERS, load, state_error


@pytest.mark.parametrize("name", PEERS)
def test_no_more_gates_than_the_peers(name):
    path = FOLDER / f"{name}.qasm"
    if not path.exists():
        pytest.skip("the QASMBench files are not beside the checkout")
    circuit = load(path)
    for target, most in zip(("zz", "gms"), PEERS[name], strict=True):
        program = hardware.compile(circuit, target)
        assert program.cost.entangling_gates <= most
        assert state_error(circuit, program) < 1e-9
