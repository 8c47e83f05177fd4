"""For each kind of node, the rule that gives its value as a polynomial over a network's bits."""

import operator

from cirq_sbp.formulas.graph.formula import Node
from cirq_sbp.polynomials.words import Polynomial
from cirq_sbp.synthesis.floats import rules as floats
from cirq_sbp.synthesis.networks.network import pairs
from cirq_sbp.synthesis.planner import condition_rules, quotient_rules
from cirq_sbp.synthesis.planner.translation import Rule, Translation


def _argument(translation: Translation, each: Node) -> Polynomial:
    return translation.polynomial(each.args[0])


def _float_operation(translation: Translation, each: Node) -> Polynomial:
    way = translation.choose(each, floats.ways(each))
    return translation.value(
        each, way(translation.network, each, list(map(translation.bits, each.args)))
    )


def _bitwise(translation: Translation, each: Node) -> Polynomial:
    combine = translation.network.both if each.kind == "and" else operator.xor
    return translation.value(
        each, [combine(a, b) for a, b in pairs(*map(translation.bits, each.args))]
    )


RULES: dict[str, Rule] = {
    **dict.fromkeys(floats.CIRCUITS, _float_operation),
    "group": _argument,
    "index": _argument,
    "table": Translation.table,
    "floor": quotient_rules.floor,
    "negative": condition_rules.negative,
    "zero": condition_rules.zero,
    "select": condition_rules.select,
    "and": _bitwise,
    "xor": _bitwise,
    "quotient": quotient_rules.division,
    "remainder": quotient_rules.division,
    "integer root": quotient_rules.root,
    "inverse": quotient_rules.inverse,
}
