"""The back end for CNOT, RZ and SX, which minimises depth by moving gates into idle time slots.

On one wire, consecutive gates that are diagonal in Z (controls, phases, whole pair phases) commute,
and so do those that are diagonal in X (targets, SX). Such a run of gates may use its slots in any
order, so each gate takes the earliest slot that is free in the runs of its wires. The phases of a
run add up to one RZ, which is placed last, in an idle slot if there is one.
"""

from collections.abc import Iterable

from cirq_sbp.circuits.angles import HALF, MASK, QUARTER, Angle
from cirq_sbp.circuits.steps import Cnot, Fence, Flip, Hadamard, Pair, Phase, Step, in_pairs
from hardware.compiler.backends.schedule import Schedule
from hardware.compiler.decompositions.one_qubit import (
    Rotation,
    then_hadamard,
    then_phase,
    then_tilt,
)
from hardware.gatesets.native_gates import NativeGates


def write(steps: Iterable[Step], schedule: Schedule, native: NativeGates) -> None:
    wires = _Wires(schedule)
    phases, rotations = wires.phases, wires.rotations
    for step in in_pairs(steps):
        if isinstance(step, Cnot):
            wires.cnot(step.control, step.target)
        elif isinstance(step, Phase):
            wire, angle = step.qubit, step.angle
            if rotation := rotations[wire]:
                rotations[wire] = then_phase(rotation, angle)
            else:
                phases[wire] = phases[wire] + angle if phases[wire] else angle
        elif isinstance(step, Pair):
            wires.pair(step.a, step.b, step.angle)
        elif isinstance(step, (Hadamard, Flip)):
            wire = step.qubit
            rotation = rotations[wire] or (0, 0, phases[wire] & MASK)
            is_flip = isinstance(step, Flip)
            rotations[wire] = then_tilt(rotation, HALF) if is_flip else then_hadamard(rotation)
            phases[wire] = 0
        else:
            assert isinstance(step, Fence), f"{step} must be written out before scheduling."
            for wire in step.qubits:
                wires.flush(wire)
            earliest = max(map(wires.end, step.qubits), default=0)
            slot = schedule.fence(step.qubits, step.operation, earliest)
            for wire in step.qubits:
                wires.start[wire], wires.busy[wire] = slot + 1, 0
    for wire in range(schedule.num_qubits):
        wires.flush(wire)


def _lowest_zero(bits: int) -> int:
    return (bits ^ (bits + 1)).bit_length() - 1


class _Wires:
    """Each wire's current run, and its one-qubit gates that are not yet placed."""

    def __init__(self, schedule: Schedule) -> None:
        size = schedule.num_qubits
        self.put = schedule.put
        self.along_x = [False] * size
        self.start = [0] * size
        self.busy = [0] * size  # bit i is set if slot start + i is taken
        self.phases: list[Angle] = [0] * size
        self.rotations: list[Rotation | None] = [None] * size

    def end(self, wire: int) -> int:
        return self.start[wire] + self.busy[wire].bit_length()

    def cnot(self, control: int, target: int) -> None:
        start, busy = self.start, self.busy
        if self.rotations[control]:
            self._place_rotation(control)
        if self.along_x[control]:
            self._turn(control, along_x=False)
        self.flush(target)
        if not self.along_x[target]:
            self._turn(target, along_x=True)
        first, second = start[control], start[target]
        slot = first if first > second else second
        if taken := busy[control] >> (slot - first) | busy[target] >> (slot - second):
            slot += _lowest_zero(taken)
        busy[control] |= 1 << (slot - first)
        busy[target] |= 1 << (slot - second)
        self.put(slot, "cx", (control, target), None, 1)

    def pair(self, a: int, b: int, angle: Angle) -> None:
        """CNOT, RZ, CNOT. The control is free for another use along Z in the middle slot."""
        start, busy = self.start, self.busy
        for wire in (a, b):
            if self.rotations[wire]:
                self._place_rotation(wire)
            if self.along_x[wire]:
                self._turn(wire, along_x=False)
        # The wire whose run began later is the more urgent: on a tie it is the control.
        control, target = (a, b) if start[a] >= start[b] else (b, a)
        slot = start[control]
        on_control, on_target = busy[control], busy[target] >> (slot - start[target])
        ends = on_control | on_target
        ends |= ends >> 2
        wait, wait_if_reversed = (
            _lowest_zero(ends | on_target >> 1),
            _lowest_zero(ends | on_control >> 1),
        )
        if wait_if_reversed < wait:
            control, target, wait = target, control, wait_if_reversed
        slot += wait
        busy[control] |= 0b101 << (slot - start[control])
        busy[target] |= 0b111 << (slot - start[target])
        self.put(slot, "cx", (control, target), None, 1)
        self.put(slot + 1, "rz", (target,), angle)
        self.put(slot + 2, "cx", (control, target), None, 1)

    def flush(self, wire: int) -> None:
        if self.rotations[wire]:
            self._place_rotation(wire)
        if angle := self.phases[wire]:
            self.phases[wire] = 0
            self._place_phase(wire, angle)

    def _turn(self, wire: int, *, along_x: bool) -> None:
        self.start[wire] += self.busy[wire].bit_length()
        self.busy[wire] = 0
        self.along_x[wire] = along_x

    def _place(self, wire: int, name: str, angle: Angle | None, *, along_x: bool) -> None:
        if self.along_x[wire] != along_x:
            self._turn(wire, along_x=along_x)
        busy = self.busy[wire]
        self.busy[wire] = busy | (busy + 1)
        self.put(self.start[wire] + (_lowest_zero(busy) if busy else 0), name, (wire,), angle)

    def _place_phase(self, wire: int, angle: Angle) -> None:
        if angle & MASK:
            self._place(wire, "rz", angle, along_x=False)

    def _place_rotation(self, wire: int) -> None:
        """Places all of the wire's rotation but its last phase."""
        before, tilt, after = self.rotations[wire] or (0, 0, 0)
        self.rotations[wire] = None
        middles: tuple[Angle, ...] = ()
        if tilt == QUARTER:
            middles = (before,)
        elif tilt == HALF:
            # The phase may stand on either side of the flip: join it to a run along Z.
            middles, after = ((0, 0), after) if self.along_x[wire] else ((-after, 0), 0)
        elif tilt:
            forms = [
                (
                    (before + sign * QUARTER) & MASK,
                    HALF + sign * tilt,
                    (after + sign * QUARTER) & MASK,
                )
                for sign in (1, -1)
            ]
            before, middle, after = max(forms, key=lambda form: form.count(0))
            middles = (before, middle)
        for angle in middles:
            self._place_phase(wire, angle)
            self._place(wire, "sx", None, along_x=True)
        self.phases[wire] = after
