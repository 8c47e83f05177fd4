import cirq
import pytest

from hardware.ionq import IonQBackend


@pytest.fixture
def forte(ionq_server, pauses):
    return IonQBackend("qpu.forte-1", seed=1)


@pytest.fixture
def one_zero():
    """A circuit whose key "m" always reads 2."""
    a, b = cirq.LineQubit.range(2)
    return cirq.Circuit(cirq.X(a), cirq.measure(a, b, key="m"))
