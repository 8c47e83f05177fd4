"""The one-qubit rotations that let couplings along Z run on a machine that couples along X."""

import contextlib
import functools
import math
from collections.abc import Iterator

from cirq_sbp.circuits.angles import HALF, MASK, QUARTER, Angle, to_turns
from hardware.compiler.decompositions.one_qubit import (
    IDENTITY,
    Rotation,
    from_radians,
    then,
    then_hadamard,
    then_phase,
    then_tilt,
)


class XFrame:
    """Holds, for each wire, the rotation that takes the ion's state to the circuit's."""

    def __init__(self, num_qubits: int) -> None:
        self._owed: list[Rotation] = [IDENTITY] * num_qubits
        self._aligned = [False] * num_qubits

    def phase(self, wire: int, angle: Angle) -> None:
        self._owed[wire] = then_phase(self._owed[wire], angle)

    def tilt(self, wire: int, before: Angle, tilt: Angle) -> None:
        self._owed[wire] = _then_tilt(self._owed[wire], before, tilt)
        self._aligned[wire] = False

    def align(self, wire: int) -> Rotation:
        """The rotation to apply before the wire's next coupling."""
        if self._aligned[wire]:
            return IDENTITY
        self._aligned[wire] = True
        rotation, self._owed[wire] = _split(self._owed[wire])
        return rotation

    def release(self, wire: int, last: Rotation) -> Rotation:
        """The rotation that completes the wire, with `last` included."""
        rotation = then(self._owed[wire], last)
        self._owed[wire], self._aligned[wire] = IDENTITY, False
        return rotation


@contextlib.contextmanager
def remembering_rotations() -> Iterator[None]:
    """A circuit is scheduled once for each pass. A cache of fixed size would miss on long ones."""
    try:
        yield
    finally:
        _then_tilt.cache_clear()
        _split.cache_clear()


@functools.cache
def _then_tilt(owed: Rotation, before: Angle, tilt: Angle) -> Rotation:
    return then_tilt(then_phase(owed, before), tilt)


@functools.cache
def _split(owed: Rotation) -> tuple[Rotation, Rotation]:
    """What to apply now, and what then remains owed.

    A turn about X passes through the coupling. The right one leaves a tilt of 0 or of a quarter
    turn, which takes no pulse or one.
    """
    needed = then_hadamard(owed)
    _, tilt, after = needed
    if tilt in (0, HALF) or after in (0, HALF):
        extra = tilt if after == HALF else -tilt
    elif tilt == QUARTER:
        extra = 0
    elif after % HALF == QUARTER:
        extra = QUARTER
    else:
        polar, azimuth = math.tau * to_turns(tilt), math.tau * to_turns(after)
        extra = from_radians(math.atan2(math.cos(polar), math.cos(azimuth) * math.sin(polar)))
    return then_tilt(needed, extra), (QUARTER, QUARTER, (QUARTER - extra) & MASK)
