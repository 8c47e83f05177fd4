"""A formula and its inputs as typed, and the circuit and the right answers that follow."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs
import cirq

import cirq_sbp as sbp
from cirq_sbp.registers.numbers import (
    check_rounding,
    is_dyadic,
    round_to_integer,
    to_decimal,
    to_fraction,
)

_INPUT = re.compile(r"(?P<name>[^\W\d]\w*)(?::(?P<format>[^=]+))?(?:=(?P<value>.+))?")


@attrs.frozen
class Problem:
    """`values` holds the inputs that have one; the others are in superposition."""

    formula: str
    expression: sbp.Expression
    inputs: tuple[sbp.Register, ...]
    values: Mapping[str, Fraction]
    output: sbp.Register
    rounding: Any
    modulus: int | None

    @classmethod
    def parse(
        cls,
        formula: str,
        inputs: Sequence[str] | None,
        into: str | None = None,
        rounding: Any = None,
        modulus: int | None = None,
    ) -> "Problem":
        """Reads the command's arguments.

        >>> problem = Problem.parse("2x + y", ["x=-1.5", "y:u2"])
        >>> str(problem.output.format), problem.answer({"y": 1})
        ('s4', Fraction(-2, 1))
        """
        for argument in (formula, *(inputs or ())):
            if re.match(r"--[a-z]{2}", argument):
                raise ValueError(f"There is no option {argument.split('=')[0]}; see --help.")
        check_rounding(rounding)
        # The shell splits "x = 3" into three words.
        words = re.sub(r" ?([:=]) ?", r"\1", " ".join(" ".join(inputs or ()).split())).split()
        declared = [_read_input(word.rstrip(",;"), rounding) for word in words]
        registers = tuple(register for register, _ in declared)
        names = [register.name for register in registers]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"The input {repeated[0]} is given twice; keep one.")
        expression = sbp.Expression.parse(formula, registers)

        name = "result"
        while name in names:
            name += "_"
        if into is not None:
            output = sbp.Register.of(name, into)
        elif modulus is not None:
            output = sbp.Register(name, (modulus - 1).bit_length())
        else:
            output = sbp.Register.for_result(name, expression)
        values = {register.name: value for register, value in declared if value is not None}
        return cls(formula.strip(), expression, registers, values, output, rounding, modulus)

    def arguments(self) -> dict[str, Any]:
        """What `parse` needs to rebuild this, with no format left to infer."""
        inputs = [
            f"{register.name}:{register.format}"
            + (f"={to_decimal(self.values[register.name])}" if register.name in self.values else "")
            for register in self.inputs
        ]
        return {
            "formula": self.formula,
            "inputs": inputs,
            "into": str(self.output.format),
            "rounding": self.rounding,
            "modulus": self.modulus,
        }

    @property
    def superposed(self) -> list[sbp.Register]:
        return [register for register in self.inputs if register.name not in self.values]

    def arithmetic(self, strategy: str, ancillas: int | None, wrap: bool) -> cirq.Operation:
        return sbp.evaluate(
            self.expression,
            into=self.output,
            strategy=strategy,
            ancillas=ancillas,
            wrap=wrap,
            rounding=self.rounding,
            modulus=self.modulus,
        )

    def circuit(self, strategy: str, ancillas: int | None, wrap: bool) -> cirq.Circuit:
        """Prepares the inputs, evaluates, and measures all that is not known beforehand."""
        return cirq.Circuit(
            [each.load(self.values[each.name]) for each in self.inputs if each.name in self.values],
            [cirq.H.on_each(each.qubits) for each in self.superposed],
            self.arithmetic(strategy, ancillas, wrap),
            [each.measure() for each in (*self.superposed, self.output)],
        )

    def answer(self, measured: Mapping[str, Fraction]) -> Fraction:
        """What the output should hold, given the values found in the superposed inputs."""
        value = self.expression.value_at({**self.values, **measured})
        if self.modulus is not None:
            value %= self.modulus
        shape = self.output.format
        return shape.decode(round_to_integer(value / shape.step, self.rounding) % 2**shape.width)


def _read_input(word: str, rounding: Any) -> tuple[sbp.Register, Fraction | None]:
    match = _INPUT.fullmatch(word)
    if not match or not (match["format"] or match["value"]):
        raise ValueError(
            f"{word[:40]!r} is not an input. Write x=3, x:s4p-1=1.5 or x:u2, and put quotes "
            "around a formula that has spaces or *."
        )
    name, value = match["name"], match["value"]
    try:
        if match["format"]:
            shape = sbp.Format.parse(match["format"])
        elif not is_dyadic(to_fraction(value)):
            raise ValueError(
                f"{value} has no finite binary expansion. Give a format and a rounding, as in "
                f"{name}:s12p-8={value} --rounding nearest."
            )
        else:
            shape = sbp.Format.for_value(value)
        held = None if value is None else shape.decode(shape.encode(value, rounding))
    except ValueError as error:
        raise ValueError(f"Input {name}: {error}") from None
    return sbp.Register.of(name, shape), held
