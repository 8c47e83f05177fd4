"""The kinds of node: what each computes, and where it is undefined. Also how nodes are made.

An undefined value, such as 1/0, is 0. All that users write is built from these few kinds.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import attrs
import numpy as np
import sympy

from cirq_sbp.formulas.graph import functions, intervals
from cirq_sbp.formulas.graph.float_kinds import FLOAT_KINDS
from cirq_sbp.formulas.graph.formula import Formula, Node, by_names, check_node_count, shortened
from cirq_sbp.formulas.graph.node_bounds import (
    Bounding,
    and_bounds,
    bitwise_spacing,
    floor_bounds,
    function_bounds,
    has_functions,
    ratio_bounds,
    remainder_bounds,
    select_bounds,
    shared_spacing,
    table_bounds,
    xor_bounds,
    zero_bounds,
)
from cirq_sbp.formulas.graph.values import Values
from cirq_sbp.polynomials.ranges import Interval
from cirq_sbp.registers import limits, numbers
from cirq_sbp.registers.format import width_for

_KEPT_BITS = 128
_ROOTS = ("sqrt", "power")
# How tightly the text of a name or a call binds. That of a sum binds least.
TIGHTEST = 4
_LONGEST_TEXT = 120
# A longer product of sums is not multiplied out.
MOST_TERM_PRODUCTS = 2_500


class TooWide(ValueError):
    """The bounds of a node are past the widest register."""


@attrs.frozen
class Kind:
    """One entry of `KINDS`. Each function takes the node's parameter first, if it has one.

    Attributes:
        spelling: A format for its arguments.
        evaluate: The node's values, from those of its arguments.
        bounds: Its least and greatest value, from a `Bounding` and its arguments.
        spacing: Its spacing or None, from its arguments.
        undefined: The condition under which it has no true value, from its arguments.
    """

    spelling: str
    evaluate: Callable[..., Values]
    bounds: Callable[..., Iterable[Any]]
    spacing: Callable[..., Fraction | None] = lambda *_: Fraction(1)
    undefined: Callable[..., Formula] | None = None


def parameter_args(parameter: Any) -> tuple[Any, ...]:
    """What a kind's functions take before the node's arguments: its parameter, if it has one."""
    return () if parameter is None else (parameter,)


def bounds_for(kind: str, args: Sequence[Formula], parameter: Any, of: Bounding) -> Interval:
    """Bounds on a node of this kind, where `of` gives bounds on its arguments."""
    ends = [of(arg) for arg in args]
    if kind != "function" and all(low == high for low, high in ends):
        values = (Values.single(low) for low, _ in ends)
        return KINDS[kind].evaluate(*parameter_args(parameter), *values).bounds()
    low, high = map(Fraction, KINDS[kind].bounds(*parameter_args(parameter), of, *args))
    if intervals.is_unbounded((low, high)) and any(
        kind == "function" or has_functions(arg) for arg in args
    ):
        return intervals.to_bounds(intervals.from_bounds((low, high), _KEPT_BITS))
    return _simpler(low, math.floor), _simpler(high, math.ceil)


def _simpler(end: Fraction, outward: Callable[[Fraction], int]) -> Fraction:
    """Rounds a bound of very many digits outwards. Nested quotients double them at each level."""
    if numbers.is_dyadic(end) or end.denominator.bit_length() <= 2 * _KEPT_BITS:
        return end
    unit = numbers.power_of_two(numbers.floor_log2(abs(end)) - _KEPT_BITS)
    return outward(end / unit) * unit


def make_node(kind: str, args: Sequence[Formula], parameter: Any = None, text: str = "") -> Node:
    """A node with its spacing and bounds. Unlike `node`, it never turns into a constant."""
    entry = KINDS[kind]
    spacing = entry.spacing(*parameter_args(parameter), *args)
    low, high = bounds_for(kind, args, parameter, lambda formula: formula.bounds)
    if spacing is not None:
        low, high = math.ceil(low / spacing) * spacing, math.floor(high / spacing) * spacing
    # No register ever holds the exact value of a real function, so that may be of any size.
    if max(-low, high) / (spacing or 1) >= 1 << limits.MAX_WIDTH and (
        spacing or not (kind == "function" or any(map(has_functions, args)))
    ):
        raise TooWide(
            f"A part of the formula needs more than the limit of {limits.MAX_WIDTH} bits. Use "
            "narrower registers, round a part with np.floor, or limit it with np.clip."
        )
    if kind in FLOAT_KINDS and not text:
        text = FLOAT_KINDS[kind].spelled(parameter, args)
    spelled = shortened(text or entry.spelling.format(*map(bracketed, args)), _LONGEST_TEXT)
    made = Node(kind, tuple(args), parameter, spacing, (low, high), spelled)
    check_node_count(made.depth)
    return made


def node(kind: str, *args: Formula, parameter: Any = None, text: str = "") -> Formula:
    """A node as a formula, or a constant if its bounds leave only one value."""
    made = make_node(kind, args, parameter, text)
    low, high = made.bounds
    return Formula.of(low).over(args) if low == high else Formula.of(made)


def is_constant(atom: Any) -> bool:
    return isinstance(atom, Node) and atom.kind == "constant"


def has_variable_nodes(formula: Formula) -> bool:
    """Whether it is more than a polynomial with real coefficients."""
    return not all(map(is_constant, formula.nodes))


def check_buildable(each: Node) -> None:
    """Refuses a node, read from a file, whose arguments its own operation would have refused."""
    needs_integers = (
        each.args
        if each.kind in ("and", "xor", *FLOAT_KINDS)
        else each.args[: each.kind in ("select", "table", "inverse")]
    )
    if (
        not (each.spacing and all(arg.spacing for arg in each.args))
        or not all(arg.is_integer for arg in needs_integers)
        or (each.kind in FLOAT_KINDS and len(each.args) != FLOAT_KINDS[each.kind].arity)
        or (each.kind == "table" and set(map(type, each.parameter)) != {int})
        or (each.kind == "inverse" and not _is_inverse_modulus(*each.parameter))
    ):
        raise ValueError(f"The stored formula is damaged at {each.text}. Build the gate again.")


def _is_inverse_modulus(modulus: Any) -> bool:
    return type(modulus) is int and modulus > 1 and (modulus % 2 == 1 or modulus.bit_count() == 1)


def bracketed(formula: Formula) -> str:
    """The formula as text, in brackets unless it is a constant or a single atom."""
    if formula.spelling:
        return f"({formula})" if formula.spelling[1] < TIGHTEST else str(formula)
    if len(formula.terms) > 8:
        return "(…)"
    is_plain = formula.constant is not None or (len(formula.terms), *formula.terms.values()) == (
        1,
        1,
    )
    return str(formula) if is_plain and len(formula.atoms) <= 1 else f"({formula})"


def product(left: Formula, right: Formula) -> Formula:
    """The product of two formulas, with its brackets. The planner decides whether to hold them.

    Short polynomials are multiplied out, and get a written form. Elsewhere the brackets stay in the
    terms.
    """
    if left.constant is not None or right.constant is not None:
        return left * right
    sizes = len(left.terms), len(right.terms)
    has_nodes = has_variable_nodes(left) or has_variable_nodes(right)
    if has_nodes or (min(sizes) > 1 and math.prod(sizes) > MOST_TERM_PRODUCTS):
        left, right = (node("group", f) if len(f.terms) > 1 else f for f in (left, right))
        return left * right
    return (
        left * right
        if sizes == (1, 1) or left.nodes or right.nodes
        else (left * right).written_as(bracket(left) * bracket(right))
    )


def bracket(value: Formula) -> Formula:
    """An equal formula of one term. Multiples of one sum, as x − y and 2y − 2x, share a node."""
    if len((form := value.written or value).terms) <= 1:
        return form
    variable = [value.terms[m] for m in sorted(filter(None, value.terms), key=by_names)]
    lean = sum(1 if c > 0 else -1 for c in variable) or variable[0]
    unit = numbers.common_spacing(value.terms.values()) * (1 if lean > 0 else -1)
    inner = value if unit == 1 else value / unit
    if inner.spacing:
        # From −2 to 4 takes four bits, and the negation takes three.
        low, high = (int(end / inner.spacing) for end in inner.bounds)
        if width_for(-high, -low) < width_for(low, high):
            unit, inner = -unit, -inner
    text = shortened(f"({inner})" if len(inner.terms) <= 8 else "(…)", _LONGEST_TEXT)
    return Formula.of(Node("group", (inner,), None, inner.spacing, inner.bounds, text)) * unit


def _select(condition: Values, yes: Values, no: Values) -> Values:
    a, b, bottom = yes.aligned_with(no)
    return Values(np.where(condition.top != 0, a, b), bottom)


def _ratio(top: Values, bottom: Values) -> Values:
    sign = (bottom.top > 0).astype(np.int64).astype(object) - (bottom.top < 0).astype(np.int64)
    return Values(sign * top.top * bottom.bottom, top.bottom * np.maximum(abs(bottom.top), 1))


def _remainder(top: Values, bottom: Values) -> Values:
    a, b, scale = top.aligned_with(bottom)
    return Values(a % np.where(b == 0, 1, b), scale)


def _root(value: Any) -> int:
    return math.isqrt(max(math.floor(value), 0))


def outside_domain(function: functions.Function, value: Formula) -> Formula:
    """The condition that the value lies where the real function is undefined."""
    least, greatest = functions.FUNCTIONS[function[0]].domain
    if functions.excludes_zero(function):
        return 1 - node("negative", -value)
    below = Formula.of(0) if least is None else node("negative", value - least)
    return below if greatest is None else below + node("negative", greatest - value)


def _table(entries: tuple[int, ...], index: Values) -> Values:
    places = np.clip(index.floor(), 0, len(entries) - 1)
    return Values(np.frompyfunc(entries.__getitem__, 1, 1)(places))


def inverse_or_zero(number: int, modulus: int) -> int:
    return pow(number, -1, modulus) if math.gcd(number, modulus) == 1 else 0


def _inverse(parameter: tuple[int], value: Values) -> Values:
    return Values(np.frompyfunc(lambda v: inverse_or_zero(v, *parameter), 1, 1)(value.floor()))


def _has_no_inverse(parameter: tuple[int], value: Formula) -> Formula:
    """For a prime it is said in terms that bounds and a caller's np.where can settle."""
    (modulus,), (low, high) = parameter, value.bounds
    if not sympy.isprime(modulus):
        return node("zero", node("inverse", value, parameter=parameter))
    is_reduced = -modulus < low and high < modulus
    return node("zero", value if is_reduced else node("remainder", value, Formula.of(modulus)))


def _by_zero(_: Formula, bottom: Formula) -> Formula:
    """A product or a root is also tested by its parts, as a guard may speak of either."""
    form, whole = bottom.written or bottom, node("zero", bottom)
    if len(form.terms) != 1 or not form.nodes:
        return whole
    count = Formula.of(0)
    for atom in form.atoms:
        if isinstance(atom, Node) and atom.kind == "group":
            count += node("zero", atom.args[0])
        elif isinstance(atom, Node) and atom.kind == "function" and atom.parameter[0] in _ROOTS:
            count += 1 - node("negative", -atom.args[0])
        else:
            count += node("zero", Formula.of(atom))
    return whole if count == whole else whole * (1 - node("zero", count))


# The kinds whose value jumps, so that no error in their argument is small enough.
JUMPS = ("floor", "negative", "zero")
KINDS: dict[str, Kind] = {
    # Its values are intervals, which `refinement.py` works out.
    "function": Kind("f({})", NotImplemented, function_bounds, lambda *_: None, outside_domain),
    # An irrational number, given by a formula that reads no register.
    "constant": Kind("{}", lambda v: v, lambda of, a: of(a), lambda _: None),
    # Integers, by an index that stays within them.
    "table": Kind("table[{}]", _table, table_bounds),
    # A sum that is a factor of a product.
    "group": Kind("{}", lambda v: v, lambda of, a: of(a), shared_spacing),
    # An index, with the first and last value that its array allows. See `analysis/indices.py`.
    "index": Kind("{}", lambda _, v: v, lambda _, of, a: of(a), lambda _, a: a.spacing),
    "floor": Kind("floor({})", lambda v: Values(v.floor()), floor_bounds),
    "negative": Kind(
        "({} < 0)", lambda v: Values.whole(v.top < 0), lambda of, a: (of(a)[1] < 0, of(a)[0] < 0)
    ),
    "zero": Kind("({} == 0)", lambda v: Values.whole(v.top == 0), zero_bounds),
    "select": Kind("where({}, {}, {})", _select, select_bounds, lambda _, *a: shared_spacing(*a)),
    "and": Kind(
        "({} & {})", lambda a, b: Values(a.floor() & b.floor()), and_bounds, bitwise_spacing(max)
    ),
    "xor": Kind(
        "xor({}, {})", lambda a, b: Values(a.floor() ^ b.floor()), xor_bounds, bitwise_spacing(min)
    ),
    "ratio": Kind("({}/{})", _ratio, ratio_bounds, lambda *_: None, _by_zero),
    "quotient": Kind(
        "({} // {})",
        lambda a, b: Values(_ratio(a, b).floor()),
        lambda *args: tuple(map(math.floor, ratio_bounds(*args))),
        undefined=_by_zero,
    ),
    "remainder": Kind("({} % {})", _remainder, remainder_bounds, shared_spacing, _by_zero),
    # Modulo a constant that is odd, or a power of two.
    "inverse": Kind(
        "inverse({})", _inverse, lambda modulus, *_: (0, modulus[0] - 1), undefined=_has_no_inverse
    ),
    "integer root": Kind(
        "floor(sqrt({}))",
        lambda v: Values(np.frompyfunc(_root, 1, 1)(v.floor())),
        lambda of, a: tuple(map(_root, of(a))),
        undefined=lambda a: node("negative", a),
    ),
}
KINDS |= {name: Kind(k.spelling, k.evaluate, k.bounds) for name, k in FLOAT_KINDS.items()}
