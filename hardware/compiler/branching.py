"""Native gates for the operations that depend on a measurement.

A branch runs whole or not at all, so its body is a small circuit of its own. The body is compiled
alone, with nothing carried in or out, and each of its native gates takes the branch's conditions.
The gates then go back among the steps as fences, which no pass touches and every back end keeps in
order with the measurements that they read.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence

import cirq

from cirq_sbp.circuits.steps import Fence, Step

Conditions = frozenset[cirq.Condition]
# From a body on the line qubits 0 to n − 1 to native gates. Any further qubits are its helpers.
BodyCompiler = Callable[[cirq.FrozenCircuit, int], cirq.Circuit]


def with_branches_compiled(
    steps: Sequence[Step], num_qubits: int, compiled: BodyCompiler
) -> list[Step]:
    """The steps, with one fence for each native gate of each branch.

    Neighbouring operations under the same conditions are one branch. Helpers take the wires from
    `num_qubits` on.
    """
    rewritten: list[Step] = []
    for conditions, group in itertools.groupby(steps, _conditions):
        if conditions:
            fences = [step for step in group if isinstance(step, Fence)]
            rewritten += _native_fences(fences, conditions, num_qubits, compiled)
        else:
            rewritten += group
    return rewritten


def _conditions(step: Step) -> Conditions | None:
    return step.operation.classical_controls if type(step) is Fence else None


def _native_fences(
    branch: Sequence[Fence], conditions: Conditions, num_qubits: int, compiled: BodyCompiler
) -> Iterator[Fence]:
    wires = sorted({wire for fence in branch for wire in fence.qubits})
    places = dict(zip(wires, cirq.LineQubit.range(len(wires)), strict=True))
    body = cirq.FrozenCircuit(
        fence.operation.without_classical_controls().with_qubits(*(places[w] for w in fence.qubits))
        for fence in branch
    )
    native = compiled(body, len(wires))
    width = max((qubit.x + 1 for qubit in native.all_qubits()), default=0)  # type: ignore[attr-defined]
    wires += range(num_qubits, num_qubits + width - len(wires))
    wire_of: dict[cirq.Qid, int] = dict(zip(cirq.LineQubit.range(len(wires)), wires, strict=True))
    in_order = sorted(conditions, key=repr)
    for operation in native.all_operations():
        on = tuple(wire_of[qubit] for qubit in operation.qubits)
        yield Fence(on, operation.with_classical_controls(*in_order))
