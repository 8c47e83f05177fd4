"""A full vector whose gates wait until its amplitudes are needed, and then run in qsim at once."""

import bisect
import cmath
import collections
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import qsimcirq

from hardware.simulation.state.clusters import DenseCluster, Simplification, squared_norm
from hardware.simulation.tape.matrices import Matrix

# Below this size, running the waiting gates on a larger vector is cheaper than one more call.
_FEWEST_TO_FLUSH = 1 << 14
# Single precision leaves amplitudes of about this share of the largest where there should be none.
_SINGLE_PRECISION_NOISE = 1e-6
_WIDEST_FUSED_GATE = 3
# So many couplings take qsim as long as one product with their diagonal and one more call do.
_FEWEST_IN_A_LAYER = 48


class _Gate(NamedTuple):
    qubit: int
    matrix: Matrix


class _Coupling(NamedTuple):
    a: int
    b: int
    factor: complex


class _Phase(NamedTuple):
    bits: Mapping[int, int]
    factor: complex


_Waiting = _Gate | _Coupling | _Phase


class QsimCluster(DenseCluster):
    """A cluster that queues its gates. A qubit leaves it only when it is measured.

    qsim works in single precision. A vector of double precision stays so, and NumPy runs its gates.
    """

    # Copies going in and coming out, and the running sum for sampling.
    BYTES_PER_TERM = 32

    def __init__(self, qubits: list[int], amplitudes: np.ndarray) -> None:
        self.qubits, self._vector = qubits, amplitudes
        self._waiting: list[_Waiting] = []

    @property
    def amplitudes(self) -> np.ndarray:
        if self._waiting:
            run = _in_qsim if self._vector.dtype == np.complex64 else _in_numpy
            for gates, layer in _around_large_layers(self._waiting):
                if gates:
                    self._vector = run(gates, self.qubits, self._vector)
                if layer:
                    self._vector = _with_layer(layer, self.qubits, self._vector)
            self._waiting = []
        return self._vector

    @amplitudes.setter
    def amplitudes(self, vector: np.ndarray) -> None:
        self._vector = vector

    def joined(self, other: DenseCluster) -> "QsimCluster":
        own = self.amplitudes if self.size >= _FEWEST_TO_FLUSH else self._vector
        vector = np.multiply.outer(other.amplitudes.astype(own.dtype), own).ravel()
        both = QsimCluster(other.qubits + self.qubits, vector)
        both._waiting = self._waiting
        return both

    def nonzero_terms(self) -> tuple[np.ndarray, float]:
        sizes = np.abs(self.amplitudes)
        if sizes.dtype == np.float32:
            is_kept = sizes > _SINGLE_PRECISION_NOISE * sizes.max()
            if (dropped := math.sqrt(squared_norm(sizes[~is_kept]))) < 10 * _SINGLE_PRECISION_NOISE:
                return np.flatnonzero(is_kept), dropped
        return super().nonzero_terms()

    def apply(self, qubit: int, matrix: Matrix) -> None:
        self._waiting.append(_Gate(qubit, matrix))

    def couple(self, a: int, b: int, phase: complex) -> None:
        self._waiting.append(_Coupling(a, b, phase))

    def phase(self, bits: Mapping[int, int], factor: complex) -> None:
        self._waiting.append(_Phase(bits, factor))

    def simplify(self, qubit: int, tolerance: float) -> Simplification:
        return Simplification()


def _around_large_layers(
    gates: Sequence[_Waiting],
) -> Iterator[tuple[list[_Waiting], list[_Coupling]]]:
    """The same circuit in parts: any gates, and then many couplings with nothing between them."""
    # Each coupling joins the earliest layer that it can. Other gates go just before a layer.
    first_open: dict[int, int] = collections.defaultdict(int)
    latest: dict[int, int] = collections.defaultdict(lambda: -1)
    numbers, layers = [], collections.defaultdict(list)
    for gate in gates:
        if isinstance(gate, _Gate):
            number = first_open[gate.qubit] = max(first_open[gate.qubit], latest[gate.qubit] + 1)
        else:
            qubits = gate[:2] if isinstance(gate, _Coupling) else gate.bits
            number = max(first_open[qubit] for qubit in qubits)
            for qubit in qubits:
                latest[qubit] = max(latest[qubit], number)
            if isinstance(gate, _Coupling):
                layers[number].append(gate)
        numbers.append(number)
    large = sorted(number for number, layer in layers.items() if len(layer) >= _FEWEST_IN_A_LAYER)
    # The rest keep their order, in which qsim fuses them best.
    others: list[list[_Waiting]] = [[] for _ in range(len(large) + 1)]
    for gate, number in zip(gates, numbers, strict=True):
        if not (isinstance(gate, _Coupling) and len(layers[number]) >= _FEWEST_IN_A_LAYER):
            others[bisect.bisect_left(large, number)].append(gate)
    return zip(others, [*(layers[number] for number in large), []], strict=True)


def _with_layer(layer: Sequence[_Coupling], qubits: list[int], vector: np.ndarray) -> np.ndarray:
    """Multiplies by the couplings' diagonal, which is built by doubling, one qubit at a time."""
    place = {qubit: place for place, qubit in enumerate(reversed(qubits))}
    factors = np.ones((len(qubits), len(qubits)), complex)
    for a, b, factor in layer:
        factors[max(place[a], place[b]), min(place[a], place[b])] *= factor
    # Flipping every bit changes no coupling, so the diagonal's second half mirrors its first.
    half = np.ones(1, vector.dtype)
    for top in range(1, len(qubits)):
        grown = np.ones(1 << top, vector.dtype)
        for low, factor in enumerate(factors[top, :top].astype(vector.dtype)):
            np.multiply(grown[: 1 << low], factor, out=grown[1 << low : 2 << low])
        grown[: half.size] *= half
        grown[half.size :] *= half[::-1]
        half = grown
    vector[: half.size] *= half
    vector[half.size :] *= half[::-1]
    return vector


def _in_numpy(gates: Sequence[_Waiting], qubits: list[int], vector: np.ndarray) -> np.ndarray:
    plain = DenseCluster(qubits, vector)
    for gate in gates:
        if isinstance(gate, _Gate):
            plain.apply(*gate)
        elif isinstance(gate, _Coupling):
            plain.couple(*gate)
        else:
            plain.phase(*gate)
    return plain.amplitudes


def _in_qsim(gates: Sequence[_Waiting], qubits: list[int], vector: np.ndarray) -> np.ndarray:
    # Going through a cirq.Circuit would take longer than most of these simulations.
    qsim = qsimcirq.qsim
    circuit = qsim.Circuit()
    circuit.num_qubits = len(qubits)
    place = {qubit: place for place, qubit in enumerate(reversed(qubits))}
    for time, gate in enumerate(gates):
        if isinstance(gate, _Gate):
            entries = [part for entry in gate.matrix for part in (entry.real, entry.imag)]
            qsim.add_matrix_gate(time, [place[gate.qubit]], entries, circuit)
        elif isinstance(gate, _Coupling):
            parameters = {"exponent": cmath.phase(gate.factor) / math.pi, "global_shift": 0.0}
            pair = [place[gate.a], place[gate.b]]
            qsim.add_gate(qsim.kZZPowGate, time, pair, parameters, circuit)
        else:
            # A matrix can be fused with its neighbours, and a controlled gate cannot.
            places, bits = zip(
                *sorted((place[q], bit) for q, bit in gate.bits.items()), strict=True
            )
            count = len(bits) if len(bits) <= 3 else 1
            matrix = np.eye(2**count, dtype=complex)
            index = sum(bit << shift for shift, bit in enumerate(reversed(bits[:count])))
            matrix[index, index] = gate.factor
            qsim.add_matrix_gate(time, places[:count], matrix.view(float).ravel().tolist(), circuit)
            if places[count:]:
                qsim.control_last_gate(places[count:], bits[count:], circuit)
    size = _WIDEST_FUSED_GATE if len(qubits) > 16 else 2
    options = qsimcirq.QSimOptions(max_fused_gate_size=size, denormals_are_zeros=False).as_dict()
    final = qsim.qsim_simulate_fullstate({**options, "c": circuit, "s": 0}, vector.view(np.float32))
    return final.view(np.complex64)
