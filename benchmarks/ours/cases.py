"""The operations in cirq-sbp, each with what it must compute in Python integers."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import cirq

import cirq_sbp as sbp
from benchmarks import tasks


@attrs.frozen
class Case:
    """An operation and its meaning. All values are mantissas.

    Attributes:
        inputs: The values that the first registers may start with. The others start at 0.
        outputs: From the inputs, the final values of the last registers, modulo their size. The
            others keep their values.
    """

    operations: cirq.OP_TREE
    registers: Sequence[sbp.Register]
    inputs: Sequence[range]
    outputs: Callable[..., Sequence[int]]


def registers(*widths: int, **shape: Any) -> list[sbp.Register]:
    return [sbp.Register(f"r{i}", width, **shape) for i, width in enumerate(widths)]


def _formula(formula: tasks.Formula, n: int, **options: Any) -> Case:
    widths = formula.input_widths(n)
    *inputs, z = registers(*widths, formula.result_width(n), signed=formula.signed)
    return Case(
        sbp.evaluate(formula.value(*inputs), into=z, **options),
        [*inputs, z],
        [tasks.values_of(width, formula.signed) for width in widths],
        lambda *values: [formula.value(*values)],
    )


def _addition_in_place(n: int, **options: Any) -> Case:
    x, y = registers(n, n)
    operation = sbp.accumulate(x, into=y, **options)
    return Case(operation, [x, y], [range(2**n)] * 2, lambda a, b: [a + b])


def _controlled(plain: Case, otherwise: Callable[..., int]) -> Case:
    switch = sbp.Register("switch", 1)
    return Case(
        plain.operations.controlled_by(*switch.qubits),
        [switch, *plain.registers],
        [range(2), *plain.inputs],
        lambda on, *values: plain.outputs(*values) if on else [otherwise(*values)],
    )


def _rounded_product(n: int) -> Case:
    x, y, z = registers(n, n, n, exponent=-n)
    operation = sbp.evaluate(x * y, into=z, rounding="floor")
    return Case(operation, [x, y, z], [range(2**n)] * 2, lambda a, b: [a * b >> n])


def _temporary(n: int) -> Case:
    (x, y, flag), bound, circuit = registers(n, n, 1), tasks.constant(2 * n), cirq.Circuit()
    with sbp.temporary(circuit, x * y) as product:
        circuit.append(sbp.compare(product, "<", bound, into=flag))
    return Case(circuit, [x, y, flag], [range(2**n)] * 2, lambda a, b: [a * b < bound])


def _comparison(n: int, **options: Any) -> Case:
    x, y, flag = registers(n, n, 1)
    operation = sbp.compare(x, "<", y, into=flag, **options)
    return Case(operation, [x, y, flag], [range(2**n)] * 2, lambda a, b: [a < b])


def _comparison_with_constant(n: int) -> Case:
    (x, flag), bound = registers(n, 1), tasks.constant(n)
    operation = sbp.compare(x, "<", bound, into=flag)
    return Case(operation, [x, flag], [range(2**n)], lambda a: [a < bound])


def _modular_addition(n: int) -> Case:
    (x, y), modulus = registers(n, n), tasks.modulus(n)
    operation = sbp.accumulate(x, into=y, modulus=modulus)
    return Case(operation, [x, y], [range(modulus)] * 2, lambda a, b: [(a + b) % modulus])


def _addition_of_a_residue(n: int) -> Case:
    """Adding 0 takes no gate, and promises that x is below the modulus."""
    plain = _modular_addition(n)
    promise = sbp.accumulate(0, into=plain.registers[0], modulus=tasks.modulus(n))
    return attrs.evolve(plain, operations=[promise, plain.operations])


def _modular_multiplication(n: int) -> Case:
    (x,), modulus, factor = registers(n), tasks.modulus(n), tasks.constant(n)
    operation, _ = sbp.multiply_in_place(x, factor, modulus=modulus)
    return Case(operation, [x], [range(modulus)], lambda a: [a * factor % modulus])


def _modular_product(n: int, **options: Any) -> Case:
    (x, y, z), modulus = registers(n, n, n), tasks.modulus(n)
    operation = sbp.evaluate(x * y, into=z, modulus=modulus, **options)
    return Case(operation, [x, y, z], [range(modulus)] * 2, lambda a, b: [a * b % modulus])


def _modular_exponentiation(n: int) -> Case:
    (x, y), modulus, base = registers(n, n), tasks.modulus(n), tasks.constant(n)
    return Case(
        sbp.multiply_by_power(y, base, x, modulus=modulus),
        [x, y],
        [range(2**n), range(modulus)],
        lambda a, b: [b * pow(base, a, modulus) % modulus],
    )


def _division(n: int) -> Case:
    four = registers(n, n, n, n)
    return Case(
        sbp.divide(*four), four, [range(2**n)] * 2, lambda a, b: divmod(a, b) if b else (-1, a)
    )


def _square_root(n: int) -> Case:
    x, root = registers(n, (n + 1) // 2)
    return Case(sbp.square_root(x, into=root), [x, root], [range(2**n)], lambda a: [math.isqrt(a)])


def _phase(formula: tasks.Formula, n: int) -> Case:
    inputs = registers(*formula.input_widths(n))
    operation = sbp.phase(formula.value(*inputs), tasks.TURNS)
    return Case(operation, inputs, [range(2**x.width) for x in inputs], lambda *_: [])


CASES: dict[str, Callable[..., Case]] = {
    **{name: functools.partial(_formula, formula) for name, formula in tasks.FORMULAS.items()},
    **{name: functools.partial(_phase, formula) for name, formula in tasks.PHASE_ORACLES.items()},
    "addition in place": _addition_in_place,
    "controlled addition": lambda n: _controlled(_addition_in_place(n), lambda _, y: y),
    "controlled product": lambda n: _controlled(CASES["product"](n), lambda *_: 0),
    "rounded product": _rounded_product,
    "temporary": _temporary,
    "comparison": _comparison,
    "comparison with a constant": _comparison_with_constant,
    "modular addition": _modular_addition,
    "modular addition of a residue": _addition_of_a_residue,
    "modular multiplication": _modular_multiplication,
    "modular product": _modular_product,
    "modular exponentiation": _modular_exponentiation,
    "division": _division,
    "square root": _square_root,
}
