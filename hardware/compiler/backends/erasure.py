"""Erasing an AND or a table by measurement, on a machine that can branch.

A helper that holds a·b is measured in the X basis. The outcome 0 leaves the other qubits as they
were. The outcome 1 leaves the sign (−1)^(a·b), which one CZ on a and b removes. Both outcomes are
equally likely whatever the state, so the measurement reveals nothing.

A table's outputs are measured alike. Each outcome 1 leaves the sign of that output, a function of
the address, and the table brings a circuit that removes those signs. So does an addition that
measures its carries. Such a measurement, whose sign is repaired later, is a vent.

Source: Gidney, "Halving the cost of quantum addition".
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import cirq

from cirq_sbp.circuits import ands
from cirq_sbp.circuits.angles import QUARTER
from cirq_sbp.circuits.steps import (
    EraseAnd,
    Fence,
    Hadamard,
    Measuring,
    Phase,
    PhasedToffoli,
    SignIf,
    Step,
    Vent,
)


def unused_keys(steps: Iterable[Step]) -> Iterator[str]:
    """Measurement keys that the steps neither write nor read. Cirq wants a new one each time."""
    fences = (step.operation for step in steps if isinstance(step, Fence))
    taken = {key.name for fence in fences for key in cirq.measurement_keys_touched(fence)}
    prefix = "erased"
    while any(name.startswith(prefix) for name in taken):
        prefix += "_"
    return (f"{prefix}{number}" for number in itertools.count())


def erasing(step: EraseAnd, key: str) -> list[Fence]:
    """What follows the Hadamard on the helper."""
    a, b = cirq.LineQubit.range(2)
    correction = cirq.CZ(a, b).with_classical_controls(key)
    return [
        Fence((step.target,), cirq.measure(a, key=key)),
        *(Fence((step.outer, wire), correction) for wire in step.inner),
        Fence((step.target,), cirq.reset(a)),
    ]


def with_vents_measured(steps: Iterable[Step], keys: Iterator[str]) -> Iterator[Step]:
    """The steps with measurements and the repair of their signs for each `Measuring` one."""
    a, b = cirq.LineQubit.range(2)
    for step in steps:
        if not isinstance(step, Measuring):
            yield step
            continue
        signs = {}
        for part in step.measured_steps():
            if type(part) is Vent:
                key = next(keys)
                yield Hadamard(part.qubit)
                yield Fence(part.qubits, cirq.measure(a, key=key))
                yield Fence(part.qubits, cirq.reset(a))
                gates = cirq.Z(a), cirq.CZ(a, b)
                signs[part.output] = [gate.with_classical_controls(key) for gate in gates]
            elif type(part) is SignIf:
                yield Fence(part.qubits, signs[part.output][len(part.qubits) - 1])
            else:
                yield part


def without_vents(steps: Iterable[Step]) -> Iterator[Step]:
    """The steps with each `Measuring` one replaced by its unitary circuit."""
    for step in steps:
        yield from step.unitary_steps() if isinstance(step, Measuring) else (step,)


def with_erasures_measured(steps: Sequence[Step]) -> list[Step]:
    keys, measured = unused_keys(steps), list[Step]()
    for step in ands.written_out(with_vents_measured(steps, keys), but_erasures=True):
        if isinstance(step, EraseAnd):
            measured += [Hadamard(step.target), *erasing(step, next(keys))]
        else:
            measured.append(step)
    return measured


def with_erasures_unitary(steps: Sequence[Step]) -> list[Step]:
    """For the body of a branch, which cannot measure: each AND is erased by four more T gates."""
    unitary: list[Step] = []
    for step in without_vents(steps):
        if isinstance(step, EraseAnd):
            unitary.append(Phase(step.target, QUARTER))
            step = PhasedToffoli(step.outer, step.inner, step.target)
        unitary.append(step)
    return unitary
