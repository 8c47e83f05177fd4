"""The back end for GPI, GPI2 and MS."""

from collections.abc import Iterable

from cirq_sbp.synthesis.layers import PAIR, Step
from hardware.gatesets.translation.pulses import Pulses
from hardware.gatesets.translation.schedule import Schedule
from hardware.gatesets.translation.segments import RELEASE, TILT, segmented
from hardware.gatesets.translation.steps import in_pairs
from hardware.gatesets.translation.x_frame import XFrame


def to_ms(steps: Iterable[Step], schedule: Schedule, max_angle: float) -> None:
    frame, pulses = XFrame(schedule.num_qubits), Pulses(schedule.num_qubits, max_angle)
    for kind, a, b, angle in segmented(in_pairs(steps), schedule.num_qubits):
        if kind == PAIR:
            pulses.rotate(a, frame.align(a))
            pulses.rotate(b, frame.align(b))
            pulses.ms(a, b, angle)
        elif kind == TILT:
            frame.tilt(a, b, angle)
        elif kind == RELEASE:
            pulses.rotate(a, frame.release(a, b))
            pulses.release(a, collapsing=bool(angle))
        else:
            pulses.fence(a, b)
    pulses.write(schedule)
