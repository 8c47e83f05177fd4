import cirq
import pytest

import cirq_sbp as sbp
from tests.cirq_sbp.oracle import assert_compiles, cases, registers


def test_nested_temporaries_are_apart_and_later_ones_reuse_their_qubits():
    x, z = registers(x="u2", z="u6")
    circuit = cirq.Circuit()
    with sbp.temporary(circuit, x + 1) as outer:
        with sbp.temporary(circuit, outer * x) as first:
            circuit.append(sbp.accumulate(first + outer, into=z))
        with sbp.temporary(circuit, outer / 2, "u2", rounding="floor") as second:
            circuit.append(sbp.accumulate(second, into=z))
    with sbp.temporary(circuit, 3 * x) as last:
        circuit.append(sbp.accumulate(last, into=z))

    assert not set(outer.qubits) & {*first.qubits, *second.qubits}
    assert {*second.qubits, *last.qubits} <= {*outer.qubits, *first.qubits}
    pairs = cases([x, [0, 5]], lambda a, b: (a, b + (a + 1) ** 2 + (a + 1) // 2 + 3 * a))
    assert_compiles(circuit, "zz", [x, z], pairs)


def test_an_error_in_the_block_leaves_the_circuit_as_it_was():
    (x,) = registers(x="u2")
    circuit = cirq.Circuit(x.load(1))
    with pytest.raises(ValueError, match="overlaps"), sbp.temporary(circuit, x * x) as square:
        circuit.append(sbp.accumulate(square, into=square))
    assert circuit == cirq.Circuit(x.load(1))


def test_a_circuit_built_inside_a_block_takes_other_qubits_and_one_built_before_is_refused():
    x, y, flag = registers(x="u2", y="u2", flag="u1")

    def test_y():
        inner = cirq.Circuit()
        with sbp.temporary(inner, y * y) as square:
            inner.append(sbp.compare(square, ">", 3, into=flag))
        return inner

    circuit = cirq.Circuit()
    with sbp.temporary(circuit, x * x):
        circuit.append(test_y())
    pairs = cases([x, y, [0]], lambda a, b, _: (a, b, b * b > 3))
    assert_compiles(circuit, "zz", [x, y, flag], pairs)

    for earlier in (test_y(), cirq.CircuitOperation(test_y().freeze())):
        with pytest.raises(ValueError, match="inside this block"), sbp.temporary(circuit, x * x):
            circuit.append(earlier)
