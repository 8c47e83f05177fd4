"""Angles as exact dyadic fractions of a turn.

An angle is an integer count of 1/TURN turns. Sums are then exact and quick, so a rotation
vanishes only when it truly cancels. Floats appear only where Cirq gates are made.
"""

from fractions import Fraction

Angle = int

# Finer than any rotation of the widest register, and than the smallest float.
PRECISION = 2304
TURN: Angle = 1 << PRECISION
HALF: Angle = TURN >> 1
QUARTER: Angle = TURN >> 2
EIGHTH: Angle = TURN >> 3
MASK = TURN - 1


def dyadic(numerator: int, bits: int) -> Angle:
    """numerator / 2^bits turns."""
    return numerator << (PRECISION - bits)


def from_turns(turns: Fraction | float) -> Angle:
    """The nearest angle, which is exact for every float."""
    numerator, denominator = turns.as_integer_ratio()
    return ((numerator << (PRECISION + 1)) // denominator + 1) >> 1


def centered(angle: Angle) -> Angle:
    """The same rotation within (−1/2, 1/2] turns."""
    if -HALF < angle <= HALF:
        return angle
    angle &= MASK
    return angle - TURN if angle > HALF else angle


def to_turns(angle: Angle) -> float:
    """The rotation as a float in (−1/2, 1/2], where small angles keep their precision."""
    return centered(angle) / TURN
