"""Native gates for the operations that depend on a measurement.

A branch runs whole or not at all, so its body is a small circuit of its own. The body is compiled
alone, with nothing carried in or out, and each of its native gates takes the branch's conditions.
The gates then go back among the steps as fences, which no pass touches and every back end keeps in
order with the measurements that they read.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import cast

import cirq

from cirq_sbp.circuits.steps import Fence, Step

Conditions = frozenset[cirq.Condition]
# Given a body on the line qubits from 0 and the wires that those stand for, native gates on the
# line qubits of the wires themselves, and of any helpers.
BodyCompiler = Callable[[cirq.FrozenCircuit, Sequence[int]], cirq.Circuit]


def with_branches_compiled(steps: Sequence[Step], compiled: BodyCompiler) -> list[Step]:
    """The steps, with one fence for each native gate of each branch.

    Neighbouring operations under the same conditions are one branch.
    """
    rewritten: list[Step] = []
    for conditions, group in itertools.groupby(steps, _conditions):
        if conditions:
            fences = [step for step in group if isinstance(step, Fence)]
            rewritten += _native_fences(fences, conditions, compiled)
        else:
            rewritten += group
    return rewritten


def _conditions(step: Step) -> Conditions | None:
    return step.operation.classical_controls if type(step) is Fence else None


def _native_fences(
    branch: Sequence[Fence], conditions: Conditions, compiled: BodyCompiler
) -> Iterator[Fence]:
    wires = sorted({wire for fence in branch for wire in fence.qubits})
    places = dict(zip(wires, cirq.LineQubit.range(len(wires)), strict=True))
    body = cirq.FrozenCircuit(
        fence.operation.without_classical_controls().with_qubits(*(places[w] for w in fence.qubits))
        for fence in branch
    )
    in_order = sorted(conditions, key=repr)
    for operation in compiled(body, wires).all_operations():
        on = tuple(cast(cirq.LineQubit, qubit).x for qubit in operation.qubits)
        yield Fence(on, operation.with_classical_controls(*in_order))
