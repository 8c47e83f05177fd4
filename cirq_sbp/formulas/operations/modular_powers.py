"""Python's pow(x, k, N), for a constant k of either sign."""

from cirq_sbp.formulas.graph.formula import Formula, nodes_in
from cirq_sbp.formulas.graph.intervals import is_unbounded
from cirq_sbp.formulas.graph.kinds import node, product
from cirq_sbp.formulas.operations.dividing import remainder
from cirq_sbp.formulas.operations.quotients import select
from cirq_sbp.formulas.operations.spelling import shown
from cirq_sbp.polynomials.terms import degree
from cirq_sbp.registers import limits
from cirq_sbp.registers.numbers import valuation

_HIGHEST_UNHELD_DEGREE = 2
# About the gates of a modular product, for each bit of its quotient and each bit of its modulus.
_GATES = 15


def modular_power(base: Formula, exponent: Formula, modulus: Formula) -> Formula:
    call = f"pow({shown(base)}, {shown(exponent)}, {shown(modulus)})"
    if not all(part.is_integer and not part.float_format for part in (base, exponent, modulus)):
        raise ValueError(f"{call} needs integers. Round with np.floor, or write x**k % N.")
    if exponent.constant is None:
        raise ValueError(
            f"{call} needs a constant exponent. For a register there, use multiply_by_power."
        )
    if not modulus.constant:
        raise ValueError(f"{call} needs a constant modulus other than 0. Otherwise write x**k % N.")
    count, size = int(exponent.constant), abs(int(modulus.constant))
    divisor = Formula.of(size)
    factor = remainder(base, divisor) if count >= 0 else _inverse(base, size)
    result = Formula.of(1 % size)
    for digit in f"{abs(count):b}":
        result = _reduced(product(result, result), divisor)
        if digit == "1":
            result = _reduced(product(result, factor), divisor)
    return remainder(result, modulus).over([base, exponent, modulus])


def check_chain_of_products(*formulas: Formula) -> None:
    """Refuses to build more modular products of earlier results than memory holds."""
    gates = 0
    for each in nodes_in(*formulas):
        if each.kind == "remainder" and each.args[0].nodes and degree(each.args[0].terms) > 1:
            product_bits, size = (int(max(map(abs, a.bounds))).bit_length() for a in each.args)
            if not is_unbounded(each.args[0].bounds):
                gates += _GATES * max(product_bits - size, 0) * size
    way_out = "For an inverse, write pow(x, -1, N). For a narrow x, use cirq_sbp.lookup."
    limits.check_gates(gates, "This chain of modular products", way_out)


def _reduced(power: Formula, modulus: Formula) -> Formula:
    """A high power gets a node even below the modulus, or its degree would keep growing."""
    if degree(power.terms) > _HIGHEST_UNHELD_DEGREE:
        return node("remainder", power, modulus)
    return remainder(power, modulus)


def _inverse(value: Formula, modulus: int) -> Formula:
    """0 where there is none. The inverses modulo the odd part and the rest are found apart."""
    twos = 1 << valuation(modulus)
    if modulus == 1:
        return Formula.of(0)
    if twos in (1, modulus):
        text = f"pow({shown(value)}, -1, {modulus})"
        return node("inverse", value, parameter=(modulus,), text=text)
    odd = modulus // twos
    first, second = _inverse(value, odd), _inverse(value, twos)
    joined = first + remainder((second - first) * pow(odd, -1, twos), Formula.of(twos)) * odd
    exists = product(1 - node("zero", first), 1 - node("zero", second))
    return select(exists, joined, Formula.of(0))
