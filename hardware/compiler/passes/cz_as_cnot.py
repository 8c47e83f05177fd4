"""Writing a CZ as one CNOT, where one of the two Hadamards that this takes will cancel."""

from collections.abc import Sequence

from cirq_sbp.circuits.angles import QUARTER
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.circuits.steps import Cnot, Hadamard, Pair, Phase, Step


def with_czs_as_cnots(steps: Sequence[Step], num_qubits: int, objective: Objective) -> list[Step]:
    """A pair phase of a quarter turn is a CZ up to phases. Only CNOT machines gain by this."""
    czs = {i: s for i, s in enumerate(steps) if isinstance(s, Pair) and abs(s.angle) == QUARTER}
    if not czs or objective is not Objective.DEPTH:
        return list(steps)
    # For each qubit of each CZ, how many of its two sides have a Hadamard.
    sides = {index: dict.fromkeys(cz.qubits, 0) for index, cz in czs.items()}
    for order in (range(len(steps)), reversed(range(len(steps)))):
        after_hadamard = [False] * num_qubits
        for index in order:
            step = steps[index]
            if index in sides:
                for wire in step.qubits:
                    sides[index][wire] += after_hadamard[wire]
            elif not isinstance(step, Phase):
                for wire in step.qubits:
                    after_hadamard[wire] = isinstance(step, Hadamard)

    rewritten: list[Step] = []
    for index, step in enumerate(steps):
        if index not in czs or not any(sides[index].values()):
            rewritten.append(step)
            continue
        control, target = sorted(sides[index], key=sides[index].__getitem__)
        rewritten += [Phase(control, czs[index].angle), Phase(target, czs[index].angle)]
        rewritten += [Hadamard(target), Cnot(control, target), Hadamard(target)]
    return rewritten
