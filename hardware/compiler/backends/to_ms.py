"""The back end for GPI, GPI2 and MS."""

from collections.abc import Iterable

from cirq_sbp.circuits.steps import Fence, Pair, Step, in_pairs
from hardware.compiler.backends.ionq_pulses import Pulses
from hardware.compiler.backends.schedule import Schedule
from hardware.compiler.backends.segments import Release, Tilt, segmented
from hardware.compiler.backends.x_frame import XFrame
from hardware.gatesets.native_gates import NativeGates


def write(steps: Iterable[Step], schedule: Schedule, native: NativeGates) -> None:
    size = schedule.num_qubits
    frame, pulses = XFrame(size), Pulses(size, native.max_angle)
    for event in segmented(in_pairs(steps), size):
        if isinstance(event, Pair):
            pulses.rotate(event.a, frame.align(event.a))
            pulses.rotate(event.b, frame.align(event.b))
            pulses.ms(event.a, event.b, event.angle)
        elif isinstance(event, Tilt):
            frame.tilt(event.qubit, event.before, event.angle)
        elif isinstance(event, Release):
            pulses.rotate(event.qubit, frame.release(event.qubit, event.rotation))
            pulses.release(event.qubit, collapsing=event.collapsing)
        elif isinstance(event, Fence):
            pulses.fence(event.qubits, event.operation)
    pulses.write(schedule)
