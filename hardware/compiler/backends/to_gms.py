"""The back end for global gates with any angle on each pair: one gate for each level."""

from collections.abc import Iterable

from cirq_sbp.circuits.steps import Step, in_pairs
from hardware.compiler.backends.gms_levels import GlobalGates, Level, levelled
from hardware.compiler.backends.gms_tiles import tiled
from hardware.compiler.backends.schedule import Schedule
from hardware.compiler.backends.segments import segmented
from hardware.gatesets.native_gates import NativeGates


def write(steps: Iterable[Step], schedule: Schedule, native: NativeGates) -> None:
    gates = GlobalGates(schedule)
    for level in _levels(steps, schedule.num_qubits, native.max_gms_ions):
        if pairs := list(gates.open(level)):
            wires = tuple(sorted({a for a, _, _ in pairs} | {b for _, b, _ in pairs}))
            place = {wire: index for index, wire in enumerate(wires)}
            couplings = tuple([(place[a], place[b], angle) for a, b, angle in pairs])
            gates.couple(wires, couplings, len(pairs))


def _levels(steps: Iterable[Step], num_qubits: int, max_ions: int | None) -> list[Level]:
    stream = segmented(in_pairs(steps), num_qubits)
    if max_ions is None or max_ions >= num_qubits:
        return levelled(stream, num_qubits)
    # Filling gates as pairs come suits sparse circuits, and cutting up whole levels dense ones.
    kept = list(stream)
    filled = levelled(kept, num_qubits, max_ions)
    cut = [tile for level in levelled(kept, num_qubits) for tile in tiled(level, max_ions)]
    return min(filled, cut, key=lambda levels: sum(bool(level.couplings) for level in levels))
