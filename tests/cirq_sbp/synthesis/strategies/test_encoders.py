import cirq

import cirq_sbp as sbp
from cirq_sbp.synthesis.strategies.encoders import depth_order
from hardware.compiler import cost_of
from tests.cirq_sbp.oracle import registers


def test_monomials_that_share_no_variable_come_together():
    x0, x1, x2 = 1, 2, 4
    assert depth_order([x0, x0 | x1, x1 | x2]) == [x0, x1 | x2, x0 | x1]


def test_the_transform_has_no_swaps():
    x, z = registers(x="u3", z="u4")
    operations = cirq.decompose(
        sbp.accumulate(x, into=z, strategy="ancilla"), keep=lambda op: len(op.qubits) <= 2
    )
    entanglers = [cirq.unitary(op) for op in operations if len(op.qubits) == 2]
    assert len(entanglers) == 6 + 9 + 6
    assert all(map(cirq.is_diagonal, entanglers))


def test_ancillas_run_ug_gates_side_by_side():
    x, y, z = registers(x="u8", y="u8", z="u16")
    one, eight = (
        cost_of(cirq.Circuit(sbp.evaluate(x * y, z, strategy="ancilla", ancillas=count)), "cx")
        for count in (1, 8)
    )
    assert (one.helper_qubits, eight.helper_qubits) == (1, 8)
    assert one.depth > 4 * eight.depth
