"""IonQ's one-qubit pulses, GPI and GPI2.

A Z rotation needs no pulse: it is carried forward, and shifts the phase of the later pulses.
"""

from typing import Any

from cirq_sbp.circuits.angles import HALF, MASK, QUARTER, Angle, centered, from_turns
from cirq_sbp.circuits.steps import Wires
from hardware.compiler.backends.schedule import Schedule
from hardware.compiler.decompositions.one_qubit import Rotation


class Pulses:
    """Native gates in order. They wait here, since a wire's last phase changes earlier pulses."""

    def __init__(self, num_qubits: int, max_angle: float) -> None:
        self._max_angle = from_turns(max_angle)
        self._gates: list[tuple[str, Wires, Any]] = []
        self._frames: list[Angle] = [0] * num_qubits
        # The pulse on each wire that can best take up a phase: the last GPI, or else the last GPI2.
        self._anchors: list[int | None] = [None] * num_qubits
        self._absorbed: dict[int, Angle] = {}

    def rotate(self, wire: int, rotation: Rotation) -> None:
        before, tilt, after = rotation
        if not tilt:
            self._frames[wire] += before + after
            return
        if tilt not in (QUARTER, HALF):
            self._pulse("gpi2", wire, before + QUARTER)
            before, after = tilt + HALF, after + QUARTER
        self._pulse("gpi" if tilt == HALF else "gpi2", wire, before)
        self._frames[wire] += after

    def zz(self, a: int, b: int, angle: Angle) -> None:
        for part in self._parts(angle):
            self._gates.append(("zz", (a, b), part))

    def ms(self, a: int, b: int, angle: Angle) -> None:
        first, second = -self._frames[a], -self._frames[b] + (HALF if angle < 0 else 0)
        for part in self._parts(abs(angle)):
            self._gates.append(("ms", (a, b), (first & MASK, second & MASK, part)))

    def release(self, wire: int, *, collapsing: bool) -> None:
        """Ends the wire's virtual Z, making it real unless a measurement or a reset follows."""
        phase, anchor = centered(self._frames[wire]), self._anchors[wire]
        self._frames[wire], self._anchors[wire] = 0, None
        if phase and not collapsing:
            if anchor is None:
                self._gates += [("gpi", (wire,), 0), ("gpi", (wire,), phase >> 1)]
            else:
                self._absorbed[anchor] = phase
        self._gates.append(("release", (wire,), None))

    def fence(self, wires: Wires, operation: Any) -> None:
        self._gates.append(("fence", wires, operation))

    def write(self, schedule: Schedule) -> None:
        shifts: list[Angle] = [0] * len(self._frames)
        for index, (name, wires, parameter) in enumerate(self._gates):
            if name == "zz":
                schedule.append(name, wires, parameter, 1)
            elif name == "ms":
                first, second, angle = parameter
                phases = first + shifts[wires[0]], second + shifts[wires[1]]
                schedule.append(name, wires, (*phases, angle), 1)
            elif name == "fence":
                schedule.fence(wires, parameter)
            elif name == "release":
                shifts[wires[0]] = 0
            elif index in self._absorbed:
                # Turning a GPI by half of a phase applies that phase after it.
                shifts[wires[0]] = phase = self._absorbed[index]
                if name == "gpi2":
                    schedule.append("gpi2", wires, parameter + HALF)
                schedule.append("gpi", wires, parameter + (phase >> 1))
            else:
                schedule.append(name, wires, parameter + shifts[wires[0]])

    def _pulse(self, name: str, wire: int, phase_before: Angle) -> None:
        self._frames[wire] = (self._frames[wire] + phase_before) & MASK
        anchor = self._anchors[wire]
        if name == "gpi" or anchor is None or self._gates[anchor][0] == "gpi2":
            self._anchors[wire] = len(self._gates)
        self._gates.append((name, (wire,), -self._frames[wire]))

    def _parts(self, angle: Angle) -> list[Angle]:
        if angle <= self._max_angle:
            return [angle]
        count = -(-angle // self._max_angle)
        return [angle // count] * count
