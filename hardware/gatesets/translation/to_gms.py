"""The back end for global gates with any angle on each pair: one gate for each level."""

from collections.abc import Iterable

from cirq_sbp.synthesis.layers import Step
from hardware.gatesets.translation.levels import GlobalGates, levelled
from hardware.gatesets.translation.schedule import Schedule
from hardware.gatesets.translation.segments import segmented
from hardware.gatesets.translation.steps import in_pairs


def to_gms(steps: Iterable[Step], schedule: Schedule, max_ions: int | None) -> None:
    gates = GlobalGates(schedule)
    stream = segmented(in_pairs(steps), schedule.num_qubits)
    for level in levelled(stream, schedule.num_qubits, max_ions):
        if pairs := list(gates.open(level)):
            wires = tuple(sorted({a for a, _, _ in pairs} | {b for _, b, _ in pairs}))
            place = {wire: index for index, wire in enumerate(wires)}
            couplings = tuple([(place[a], place[b], angle) for a, b, angle in pairs])
            gates.couple(wires, couplings, len(pairs))
