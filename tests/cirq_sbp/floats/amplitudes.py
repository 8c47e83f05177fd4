"""Follows basis states through compiled gates of any width, with their exact amplitudes.

Arithmetic entangles only a few qubits of a basis state at a time, so the state is kept as a product
of small tensors. Their first axis runs over the inputs. Nothing here is shared with the product.
"""

import functools

import cirq
import numpy as np


@functools.cache
def _matrix(gate, theta):
    # cirq_ionq.MSGate leaves theta out of its equality.
    return cirq.unitary(gate).T


class ProductState:
    def __init__(self, bits, count):
        """`bits` gives some qubits a value for each of `count` inputs. The others start at 0."""
        self._count, self._parts, self._outcomes = count, {}, {}
        self._rng = np.random.default_rng(0)
        for qubit, values in bits.items():
            self._parts[qubit] = [qubit], np.eye(2)[values]

    def _part(self, qubit):
        return self._parts.get(qubit) or ([qubit], np.eye(2)[[0] * self._count])

    def _store(self, qubits, tensor):
        self._parts.update(dict.fromkeys(qubits, (qubits, tensor)))

    def run(self, operations):
        for operation in operations:
            if not all(self._outcomes[key] for key in cirq.control_keys(operation)):
                continue
            operation = operation.without_classical_controls()
            gate = operation.gate
            if isinstance(gate, cirq.MeasurementGate):
                # All inputs get one outcome, so each must give it the same weight.
                self._outcomes[gate.mkey] = outcome = self._rng.integers(2)
                self._apply(np.diag([1 - outcome, outcome]) * 2**0.5, operation.qubits)
            elif isinstance(gate, cirq.ResetChannel):
                self._apply(np.array([[1, 0], [1, 0]]), operation.qubits)
            elif len(operation.qubits) > 2:
                self.run(cirq.decompose_once(operation))
            elif operation.qubits:
                self._apply(_matrix(gate, getattr(gate, "theta", None)), operation.qubits)

    def _apply(self, matrix, targets):
        qubits, tensor = self._part(targets[0])
        if targets[-1] not in qubits:
            more, other = self._part(targets[-1])
            qubits = qubits + more
            tensor = tensor.reshape(self._count, -1, 1) * other.reshape(self._count, 1, -1)
        assert len(qubits) < 12
        order = [q for q in qubits if q not in targets] + list(targets)
        tensor = tensor.reshape(-1, *[2] * len(qubits))
        tensor = tensor.transpose(0, *(1 + qubits.index(q) for q in order))
        tensor = tensor.reshape(-1, len(matrix)) @ matrix
        for qubit in targets[::-1] if len(targets) > 1 else ():
            order, tensor = self._split_off(qubit, order, tensor)
        self._store(order, tensor)

    def _split_off(self, qubit, qubits, tensor):
        if len(qubits) == 1:
            return qubits, tensor
        before = 1 << qubits.index(qubit)
        rows = tensor.reshape(self._count, before, 2, -1).swapaxes(1, 2).reshape(self._count, 2, -1)
        weights = (abs(rows) ** 2).sum(axis=2)
        rest = rows[np.arange(self._count), weights.argmax(axis=1)]
        rest /= np.sqrt(weights.max(axis=1))[:, None]
        own = rows @ rest.conj()[..., None]
        if abs(rows - own * rest[:, None]).max() > 1e-9:
            return qubits, tensor
        self._store([qubit], own)
        return [q for q in qubits if q != qubit], rest

    def amplitudes(self, bits):
        """For each input, that of the state with these bits and 0 elsewhere."""
        total = np.ones(self._count, complex)
        for qubit, (qubits, tensor) in self._parts.items():
            if qubit == qubits[0]:
                place = sum(bits.get(q, 0) << i for i, q in enumerate(qubits[::-1]))
                total *= tensor.reshape(self._count, -1)[np.arange(self._count), place]
        return total
