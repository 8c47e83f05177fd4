"""Checks the registers of an operation, and lays them out on a gate's wires."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import cirq

from cirq_sbp.formulas.expression import Bit, Expression, Register, qubits_of
from cirq_sbp.polynomials.terms import degree
from cirq_sbp.polynomials.words import Polynomial
from cirq_sbp.registers.limits import MAX_ROTATIONS, MAX_WIDTH
from cirq_sbp.registers.name_clashes import noting
from cirq_sbp.registers.numbers import to_integer
from cirq_sbp.registers.storage import check_apart, own_widths
from cirq_sbp.synthesis.strategies.choice import avoids_rotations

_LONGEST_LABEL = 40


class OverflowWarning(UserWarning):
    """Some inputs give a result that the target cannot hold, so it wraps around.

    >>> import cirq_sbp as sbp
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     operation = sbp.evaluate(sbp.Register("x", 3) + 1, into=sbp.Register("z", 3))
    >>> caught[0].category is OverflowWarning
    True
    """


def warn_of_overflow(target: Register, reach: str) -> None:
    warnings.warn(
        f"{reach}, which {target} cannot hold, so it wraps around. Use a wider register, or pass "
        "wrap=True if that is meant.",
        OverflowWarning,
        stacklevel=3,
    )


def check_register(value: Any, role: str) -> None:
    if not isinstance(value, Register):
        raise TypeError(f"`{role}` must be a Register, not {value!r}.")


def check_unsigned(value: Any, role: str) -> None:
    check_register(value, role)
    if value.signed:
        raise ValueError(f"`{role}` must be unsigned, but {value} is signed. Use a u format.")


class Layout(NamedTuple):
    """Where an operation's registers lie.

    Attributes:
        outputs: Each output's wires, least significant first.
    """

    qubits: list[cirq.Qid]
    outputs: list[tuple[int, ...]]
    registers: list[Register]

    def operation(self, gate: Callable[..., cirq.Gate], **fields: Any) -> cirq.Operation:
        placed = gate(num_wires=len(self.qubits), **fields).on(*self.qubits)
        return noting(own_widths(self.registers), placed)


def lay_out(inputs: Expression, outputs: Sequence[Register]) -> Layout:
    qubits = qubits_of(inputs)
    check_apart([*(r for r in inputs.registers if not isinstance(r, Bit)), *outputs])
    wires = []
    for output in outputs:
        if not set(output.qubits).isdisjoint(qubits):
            raise ValueError(
                f"{output.name!r} overlaps another operand. Give each its own "
                "register; accumulate and multiply_in_place change one in place."
            )
        wires.append(tuple(reversed(range(len(qubits), len(qubits) + output.width))))
        qubits += output.qubits
    return Layout(qubits, wires, [*inputs.registers, *outputs])


def check_size(polynomial: Polynomial, width: int, strategy: str = "parity") -> None:
    """Refuses a polynomial whose circuit on `width` working bits could not be built."""
    polynomial.check_expandable()
    if width > MAX_WIDTH:
        raise ValueError(
            f"The operation works on {width} bits, past the width limit of {MAX_WIDTH}. Use "
            "narrower registers, or exponents that are closer together."
        )
    # Ripple carry multiplies two words in a number of gates that the bit terms already bound.
    by_carries = avoids_rotations(strategy) and degree(polynomial.terms) <= 2
    if (rotations := polynomial.bit_term_bound() * width) > MAX_ROTATIONS and not by_carries:
        raise ValueError(
            f"The circuit could take {rotations:,} rotations, past the limit of "
            f"{MAX_ROTATIONS:,}. Lower the degree or the widths, or compute it in stages."
        )


def check_modulus(modulus: int, factor: int, width: int) -> None:
    if modulus > 1 << width:
        raise ValueError(
            f"The modulus {modulus} needs {(modulus - 1).bit_length()} bits, but the register has "
            f"{width}. Use a wider register."
        )
    if modulus < 2:
        raise ValueError(f"The modulus must be at least 2, not {modulus}.")
    if math.gcd(factor, modulus) != 1:
        raise ValueError(
            f"The factor {factor} is not coprime to the modulus {modulus}, so the product cannot "
            "be undone. Use a factor that shares no divisor with it."
        )


def to_modulus(modulus: int | None, register: Register) -> int | None:
    if modulus is None:
        return None
    if register.signed or register.exponent:
        raise ValueError(
            f"A modulus needs an unsigned integer register, not {register}. Use a format such as "
            f"u{register.width}."
        )
    return to_integer(modulus, "modulus", 2)


def label_for(formula: object) -> str:
    text = str(formula)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def check_steps(steps: int, width: int) -> None:
    """Refuses a series of additions on `width` bits that could not be built."""
    if (rotations := steps * width * width) > MAX_ROTATIONS or steps > MAX_WIDTH:
        raise ValueError(
            f"{steps} steps on {width} bits could take {rotations:,} rotations. The limits are "
            f"{MAX_WIDTH} steps and {MAX_ROTATIONS:,} rotations. Use narrower registers, or "
            "exponents that are closer together."
        )
