"""The paper's U_G: addition of a constant in the Fourier basis."""

from collections.abc import Iterator, Sequence, Set
from fractions import Fraction
from typing import Any, Self

import attrs
import cirq
import numpy as np
import sympy

from cirq_sbp.gates.stored import StoredGate, half_turns, to_real
from cirq_sbp.registers.format import to_width
from cirq_sbp.registers.numbers import to_integer


@attrs.frozen(repr=False, slots=False, eq=False)
class _PhaseGradient(StoredGate):
    width: int = attrs.field(converter=to_width)
    value: Fraction | sympy.Expr = attrs.field(converter=to_real)

    @property
    def _control_count(self) -> int:
        return 0

    def _num_qubits_(self) -> int:
        return self._control_count + self.width

    def _exponents(self) -> list[float | sympy.Expr]:
        return [half_turns(self.value / 2 ** (place + 1)) for place in range(self.width)]

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Moment]:
        controls, targets = qubits[: self._control_count], qubits[self._control_count :]
        rotations = [
            cirq.ZPowGate(exponent=exponent).on(target).controlled_by(*controls)
            for target, exponent in zip(targets, self._exponents(), strict=True)
            if exponent != 0
        ]
        yield from cirq.Circuit(rotations)

    def _has_unitary_(self) -> bool:
        return not self._is_parameterized_()

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> np.ndarray:
        if self._is_parameterized_():
            return NotImplemented
        controls, targets = args.axes[: self._control_count], args.axes[self._control_count :]
        for axis, exponent in zip(targets, self._exponents(), strict=True):
            ones = cirq.slice_for_qubits_equal_to([*controls, axis], (2 << len(controls)) - 1)
            args.target_tensor[ones] *= np.exp(1j * np.pi * exponent)
        return args.target_tensor

    def __pow__(self, exponent: Any) -> Self:
        return attrs.evolve(self, value=self.value * to_real(exponent))

    def with_controls(self, values: Sequence[int]) -> cirq.Gate | None:
        count = self._control_count + len(values)
        return ControlledUGGate(self.width, self.value, count) if all(values) else None

    def _is_parameterized_(self) -> bool:
        return not isinstance(self.value, Fraction)

    def _parameter_names_(self) -> Set[str]:
        return cirq.parameter_names(self.value)

    def _resolve_parameters_(self, resolver: cirq.ParamResolver, recursive: bool) -> Self:
        if not self._is_parameterized_():
            return self
        return attrs.evolve(self, value=resolver.value_of(self.value, recursive))

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        shown = self.value
        if isinstance(shown, Fraction) and shown.denominator > 1024:
            shown = args.format_real(float(shown))
        places = [f"#{place + 1}" for place in range(1, self.width)]
        return (*"@" * self._control_count, f"U_G({shown})", *places)

    def _identity(self) -> tuple[Any, ...]:
        value = self.value % 2**self.width if isinstance(self.value, Fraction) else self.value
        return self.width, value, self._control_count

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _PhaseGradient):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())


@attrs.frozen(repr=False, slots=False, eq=False)
class UGGate(_PhaseGradient):
    """The phase value·k/2^width turns on basis state k. `value` is a real or a SymPy expression.

    >>> np.round(np.diag(cirq.unitary(UGGate(2, 1))), 9) + 0
    array([ 1.+0.j,  0.+1.j, -1.+0.j,  0.-1.j])
    """


def _to_control_count(count: int) -> int:
    return to_integer(count, "number of controls", 0)


@attrs.frozen(repr=False, slots=False, eq=False)
class ControlledUGGate(_PhaseGradient):
    """`UGGate` where all the controls, which come first, are 1.

    >>> ControlledUGGate(3, 5, num_controls=2) == UGGate(3, 5).controlled(2)
    True
    """

    num_controls: int = attrs.field(default=1, converter=_to_control_count)

    @property
    def _control_count(self) -> int:
        return self.num_controls
