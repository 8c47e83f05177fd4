"""The paper's in-place multiplication, which happens during a Fourier transform."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import attrs
import cirq
import numpy as np

from cirq_sbp.gates.stored import StoredGate, half_turns
from cirq_sbp.registers.format import to_width
from cirq_sbp.registers.numbers import smallest_residue, to_fraction


def _to_odd(factor: int) -> int:
    exact = to_fraction(factor)
    if exact % 2 != 1:
        raise ValueError(
            f"The factor {factor} is not an odd integer, so the product cannot be undone. "
            "multiply_in_place moves a power of two into the exponent."
        )
    return int(exact)


@attrs.frozen(repr=False, slots=False)
class QFTMultiplyGate(StoredGate):
    """Takes x to the Fourier transform of factor·x mod 2^width, for an odd factor.

    It is the textbook transform with every controlled phase multiplied by the factor.

    >>> transform = cirq.unitary(cirq.QuantumFourierTransformGate(3))
    >>> np.allclose(cirq.unitary(QFTMultiplyGate(3, 3))[:, 5], transform[:, 15 % 8])
    True
    """

    width: int = attrs.field(converter=to_width)
    factor: int = attrs.field(converter=_to_odd)

    def __attrs_post_init__(self) -> None:
        # Equal gates then compare equal, and small negative factors keep their small angles.
        object.__setattr__(self, "factor", smallest_residue(self.factor, self.width))

    def _num_qubits_(self) -> int:
        return self.width

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Moment]:
        at_distance = [cirq.H] + [
            cirq.CZPowGate(exponent=half_turns(Fraction(self.factor, 2 << distance)))
            for distance in range(1, self.width)
        ]
        # Gates whose two positions have one sum touch different qubits.
        for total in range(2 * self.width - 1):
            yield cirq.Moment(
                at_distance[total - 2 * i].on(*dict.fromkeys([qubits[i], qubits[total - i]]))
                for i in range(max(0, total - self.width + 1), total // 2 + 1)
            )
        yield cirq.Moment(cirq.SWAP(qubits[i], qubits[~i]) for i in range(self.width // 2))

    def _has_unitary_(self) -> bool:
        return True

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> np.ndarray:
        size, front = 1 << self.width, range(self.width)
        moved = np.moveaxis(args.target_tensor, args.axes, front)
        spectrum = np.fft.ifft(moved.reshape(size, -1), axis=0, norm="ortho")
        scaled = spectrum[np.arange(size) * self.factor % size]
        np.moveaxis(args.available_buffer, args.axes, front)[...] = scaled.reshape(moved.shape)
        return args.available_buffer

    def __pow__(self, exponent: Any) -> "QFTMultiplyGate":
        # The matrix is symmetric, so its inverse is its conjugate.
        if exponent in (1, -1):
            return QFTMultiplyGate(self.width, self.factor * int(exponent))
        return NotImplemented

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        return (f"QFT×{self.factor}", *(f"#{place + 1}" for place in range(1, self.width)))
