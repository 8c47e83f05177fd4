import pickle

import cirq
import pytest

import cirq_sbp
from cirq_sbp import Register


def test_qubits_are_most_significant_first_and_sort_that_way():
    x = Register("x", 12)
    assert list(x.qubits) == sorted(x.qubits)
    assert x.load(2048) == [cirq.X(x.qubits[0])]


def test_a_register_over_existing_qubits():
    qubits = cirq.GridQubit.rect(1, 3)
    x = Register("x", 3, exponent=-1, signed=True, qubits=qubits)
    circuit = cirq.Circuit(cirq.X(qubits[0]), cirq.H(qubits[2]), x.measure())
    result = cirq.Simulator(seed=1).run(circuit, repetitions=50)
    assert set(x.histogram(result)) == {-2, -1.5}
    assert len(x.decode(result)) == x.histogram(result).total() == 50
    assert eval(repr(x), {"cirq": cirq, "cirq_sbp": cirq_sbp}) == pickle.loads(pickle.dumps(x)) == x


def test_bad_input_names_the_cause():
    x, (a, b) = Register("x", 2), cirq.LineQubit.range(2)
    result = cirq.Simulator().run(cirq.Circuit(x.measure()))
    with pytest.raises(ValueError, match="Cannot load 'x': 4 is outside"):
        x.load(4)
    with pytest.raises(ValueError, match="no key 'y'.*measure"):
        Register("y", 2).decode(result)
    with pytest.raises(ValueError, match="2 bits a shot, where one of 3"):
        Register("x", 3).decode(result)
    with pytest.raises(ValueError, match="2 distinct"):
        Register("x", 3, qubits=[a, b, a])
    with pytest.raises(ValueError, match="cannot name"):
        Register("", 3)
    with pytest.raises(TypeError, match="integer, not 2.5"):
        Register("x", 2.5)
