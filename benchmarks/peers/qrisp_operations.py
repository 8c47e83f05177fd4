"""The operations in Qrisp. A method names a multiplier, an adder, or Qrisp's own operators.

Each function applies its operation and returns a variable of the session.
"""

import functools
from collections.abc import Callable

import qrisp
import sympy
from qrisp import QuantumBool, QuantumFloat, QuantumModulus, QuantumVariable

from benchmarks import tasks


def _multiply(x: QuantumFloat, y: QuantumFloat, method: str) -> QuantumFloat:
    if method == "operators":
        return x * y
    if method == "sbp_mult":
        return qrisp.sbp_mult(x, y)
    return qrisp.q_int_mult(x, y, inpl_adder=getattr(qrisp, method))


def _product(n: int, method: str) -> QuantumVariable:
    return _multiply(QuantumFloat(n), QuantumFloat(n), method)


def _formula(formula: tasks.Formula, n: int, method: str) -> QuantumVariable:
    def register(width: int) -> QuantumFloat:
        return QuantumFloat(width - formula.signed, signed=formula.signed)

    inputs = [register(width) for width in formula.input_widths(n)]
    if method == "operators":
        return qrisp.auto_uncompute(formula.value)(*inputs)
    result = register(formula.result_width(n))
    qrisp.polynomial_encoder(inputs, result, formula.value(*sympy.symbols(f"x:{len(inputs)}")))
    return result


def _addition(n: int, method: str) -> QuantumVariable:
    x, y = QuantumFloat(n), QuantumFloat(n)
    if method == "operators":
        return x + y
    total = QuantumFloat(n + 1)
    qrisp.cx(y, total[:n])
    getattr(qrisp, method)(x, total)
    return total


def _addition_in_place(n: int, method: str) -> QuantumVariable:
    x, y = QuantumFloat(n), QuantumFloat(n)
    getattr(qrisp, method)(x, y)
    return y


def _controlled_addition(n: int, method: str) -> QuantumVariable:
    x, y = QuantumFloat(n), QuantumFloat(n)
    with qrisp.control(QuantumBool()):
        getattr(qrisp, method)(x, y)
    return y


def _controlled_product(n: int, method: str) -> QuantumVariable:
    x, y = QuantumFloat(n), QuantumFloat(n)
    if method == "polynomial_encoder":
        z = QuantumFloat(2 * n)
        qrisp.polynomial_encoder([QuantumFloat(1), x, y], z, sympy.prod(sympy.symbols("x:3")))
        return z
    with qrisp.control(QuantumBool()):
        return _multiply(x, y, method)


def _using_product(
    n: int, method: str, use: Callable[[QuantumFloat], QuantumVariable]
) -> QuantumVariable:
    multiply = qrisp.gate_wrap(permeability="args", is_qfree=True)(_multiply)
    product = multiply(QuantumFloat(n), QuantumFloat(n), method)
    result = use(product)
    product.uncompute()
    return result


def _copy(qubits: list[qrisp.Qubit]) -> QuantumVariable:
    copy = QuantumFloat(len(qubits))
    qrisp.cx(qubits, copy)
    return copy


def _rounded_product(n: int, method: str) -> QuantumVariable:
    # A coarse output register would round each term, which is not the floor of the product.
    return _using_product(n, method, lambda product: _copy(product[n : 2 * n]))


def _temporary(n: int, method: str) -> QuantumVariable:
    return _using_product(n, method, lambda product: product < tasks.constant(2 * n))


def _less(x: QuantumFloat, bound: QuantumFloat | int, method: str) -> QuantumVariable:
    return x < bound if method == "operators" else qrisp.uint_lt(x, bound, getattr(qrisp, method))


def _residue(n: int, method: str) -> QuantumModulus:
    return QuantumModulus(tasks.modulus(n), inpl_adder=getattr(qrisp, method))


def _modular_addition(n: int, method: str) -> QuantumVariable:
    y = _residue(n, method)
    y += _residue(n, method)
    return y


def _modular_multiplication(n: int, method: str) -> QuantumVariable:
    x = _residue(n, method)
    x *= tasks.constant(n)
    return x


def _modular_exponentiation(n: int, method: str) -> QuantumVariable:
    exponent, y = QuantumFloat(n), _residue(n, method)
    for place in range(n):
        with qrisp.control(exponent[place]):
            y *= pow(tasks.constant(n), 2**place, tasks.modulus(n))
    return y


def _phase(formula: tasks.Formula, n: int, method: str) -> QuantumVariable:
    inputs = [QuantumFloat(width) for width in formula.input_widths(n)]
    polynomial = formula.value(*sympy.symbols(f"x:{len(inputs)}"))
    getattr(qrisp, method)(inputs, polynomial, t=float(2 * sympy.pi * tasks.TURNS))
    return inputs[0]


def _division(n: int, method: str) -> QuantumVariable:
    # The quotient is left in a session of its own, without the gates.
    _, remainder = getattr(qrisp, method)(QuantumFloat(n), QuantumFloat(n))
    return remainder


OPERATIONS: dict[str, Callable[[int, str], QuantumVariable]] = {
    **{name: functools.partial(_formula, formula) for name, formula in tasks.FORMULAS.items()},
    **{name: functools.partial(_phase, formula) for name, formula in tasks.PHASE_ORACLES.items()},
    "product": _product,
    "addition": _addition,
    "addition in place": _addition_in_place,
    "controlled addition": _controlled_addition,
    "controlled product": _controlled_product,
    "rounded product": _rounded_product,
    "temporary": _temporary,
    "comparison": lambda n, method: _less(QuantumFloat(n), QuantumFloat(n), method),
    "comparison with a constant": lambda n, method: _less(
        QuantumFloat(n), tasks.constant(n), method
    ),
    "modular addition": _modular_addition,
    "modular multiplication": _modular_multiplication,
    "modular product": lambda n, method: _residue(n, method) * _residue(n, method),
    "modular exponentiation": _modular_exponentiation,
    "division": _division,
    "square root": lambda n, method: getattr(qrisp, method)(QuantumFloat(n)),
}
