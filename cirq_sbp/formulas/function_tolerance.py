"""Real functions within a tolerance: how exact an argument must be, and what replaces them."""

import contextlib
import math
from collections.abc import Callable
from fractions import Fraction

import sympy

from cirq_sbp.formulas import extent, functions, kinds, piecewise
from cirq_sbp.formulas.bit_terms import truncated
from cirq_sbp.formulas.graph import Formula, Node
from cirq_sbp.formulas.operations import OPERATIONS, PI
from cirq_sbp.formulas.quotients import floor, select
from cirq_sbp.formulas.tabulation import Variables
from cirq_sbp.registers.format import width_for
from cirq_sbp.registers.numbers import floor_log2, power_of_two
from cirq_sbp.registers.storage import Storage

_MOST_BITS_OF_A_PLAIN_TABLE = 10


def function_rule(call: Node, error: Fraction) -> tuple[list[Fraction], Callable[..., Formula]]:
    if (whole := all_at_once(Formula.of(call), error)) is not None:
        return [Fraction(0)], lambda _: whole
    (argument,), in_argument = call.args, _leeway(call, error / 4)
    if not in_argument and argument.step is None:
        raise _unreachable(call)

    def rebuild(value: Formula) -> Formula:
        least, greatest = functions.FUNCTIONS[call.parameter[0]].domain
        if in_argument and least is not None and value.bounds[0] < least:
            value = OPERATIONS["maximum"](value, Formula.of(least))
        if in_argument and greatest is not None and value.bounds[1] > greatest:
            value = OPERATIONS["minimum"](value, Formula.of(greatest))
        try:
            return _function_of(
                call.parameter, value, error * (Fraction(3, 4) if in_argument else 1)
            )
        except piecewise.NotSmooth:
            raise _unreachable(call) from None

    return [in_argument], rebuild


def _leeway(call: Node, error: Fraction) -> Fraction:
    """How far the argument may be off, for the function to be off by no more than this."""
    (low, high), x = call.args[0].bounds, sympy.Symbol("x")
    margin, (least, greatest) = (high - low) / 1024, functions.FUNCTIONS[call.parameter[0]].domain
    if least is not None and low > least:
        margin = min(margin, (low - least) / 2)
    slope = sympy.diff(functions.symbolic(call.parameter, x), x)
    is_inside = (least is None or low >= least) and (greatest is None or high <= greatest)
    found = functions.enclosure(slope, x, (low - margin, high + margin)) if is_inside else None
    if found and (least is None or low > least):
        return min(margin, error / (max(map(abs, found)) or 1))
    # At the ends of their domains, these two move by the square root of a change.
    is_root = call.parameter[0] in ("sqrt", "arcsin") and call.args[0].step is None
    return error**2 / 5 if is_root and is_inside else Fraction(0)


def _function_of(function: functions.Function, value: Formula, error: Fraction) -> Formula:
    """For an argument that has a step. The function's symmetries bring it into a smooth form."""
    name, (low, high) = function[0], value.bounds
    if value.constant is not None:
        return truncated(Formula.of(functions.value_at(function, value.constant)), error)
    if name in ("sin", "cos") and high - low > 4 * PI:
        turns = truncated(value / (2 * PI), error / 32)
        argument, error = kinds.node("remainder", turns, Formula.of(1)) * (2 * PI), error * 3 / 4
        return _function_of(function, argument, error)

    # The variable is measured from the point where the function is singular, if it has one.
    sign, base = Formula.of(0), value
    if name == "arcsin":
        sign, base = kinds.node("negative", value), 1 - OPERATIONS["absolute"](value)
    is_limited = functions.FUNCTIONS[name].domain[0] is not None
    if not is_limited:
        base -= base.offset
    step = base.step or Fraction(1)
    first, last = math.ceil(base.bounds[0] / step), base.bounds[1] // step
    first = max(first, int(functions.excludes_zero(function))) if is_limited else first
    if first > last:
        return Formula.of(0)
    register = Storage("variable", width_for(first, last), 0, first < 0)
    inner = Formula.of(register) * step
    inner = 1 - inner if name == "arcsin" else inner + (value - base)
    variables = Variables(
        Formula.of(kinds.make_node("function", [inner], function)), {register: base / step}
    )
    near = piecewise.in_pieces(variables, error, (first, last))
    return select(kinds.outside_domain(function, value), Formula.of(0), select(sign, -near, near))


def _unreachable(call: Node) -> ValueError:
    _, where = extent.where_greatest(OPERATIONS["absolute"](Formula.of(call)))
    return ValueError(
        f"The tolerance cannot be met for {call.text}, which changes too fast or has a pole near "
        f"{where}. Keep the argument away from there with np.clip, or use fewer bits."
    )


def all_at_once(formula: Formula, error: Fraction) -> Formula | None:
    """A formula with functions as one table or one set of pieces, where it can be."""
    variables = Variables.of(formula)
    if piecewise.is_smooth(variables):
        with contextlib.suppress(piecewise.NotSmooth):
            return piecewise.in_pieces(variables, error)
    if variables.bits > _MOST_BITS_OF_A_PLAIN_TABLE:
        return None
    grid = power_of_two(floor_log2(2 * error))
    return variables.tabulated(floor(variables.function / grid + Fraction(1, 2))) * grid
