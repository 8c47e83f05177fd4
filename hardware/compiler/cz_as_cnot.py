"""Writing a CZ as one CNOT, where one of the two Hadamards that this takes will cancel."""

from collections.abc import Sequence

from cirq_sbp.synthesis.angles import QUARTER
from cirq_sbp.synthesis.layers import CNOT, PAIR, PHASE, H, Step
from hardware.gatesets.translation.steps import qubits_of


def with_czs_as_cnots(steps: Sequence[Step], num_qubits: int) -> list[Step]:
    def is_cz(step: Step) -> bool:
        return step[0] == PAIR and abs(step[3]) == QUARTER

    # For each CZ, how many of the two sides of each wire have a Hadamard.
    sides = {index: [0, 0] for index, step in enumerate(steps) if is_cz(step)}
    for order in (range(len(steps)), reversed(range(len(steps)))) if sides else ():
        after_hadamard = [False] * num_qubits
        for index in order:
            step = steps[index]
            if index in sides:
                sides[index][0] += after_hadamard[step[1]]
                sides[index][1] += after_hadamard[step[2]]
            elif step[0] != PHASE:
                for wire in qubits_of(step):
                    after_hadamard[wire] = step[0] == H

    rewritten: list[Step] = []
    for index, step in enumerate(steps):
        on_a, on_b = sides.get(index, (0, 0))
        if not on_a and not on_b:
            rewritten.append(step)
            continue
        _, a, b, angle = step
        control, target = (b, a) if on_a > on_b else (a, b)
        rewritten += [(PHASE, control, -1, angle), (PHASE, target, -1, angle)]
        rewritten += [(H, target, -1, 0), (CNOT, control, target, 0), (H, target, -1, 0)]
    return rewritten
