"""The machines that a circuit can be compiled for."""

import numbers
from typing import Any

import attrs

from hardware.gatesets.translation.native_gates import OBJECTIVES

# A CNOT takes 1/4 turn in all, and hardware resolves angles to about this.
_SMALLEST_MAX_ANGLE = 0.001


@attrs.frozen
class Target:
    """What the compiler needs to know of a machine.

    Attributes:
        name: The name used in messages.
        gateset: One of "cx", "zz", "ms", "gms" and "uniform-gms".
        ions: The most qubits, helpers included, or None for any number.
        max_gms_ions: The most ions in one global gate, or None for all of them.
        max_angle: The largest angle of a ZZ or MS gate, in turns.
        mid_circuit_measurement: Whether resets, and gates after a measurement, are allowed.

    >>> Target("bench", "gms", ions=20, max_gms_ions=8).max_angle
    0.25
    """

    name: str
    gateset: str
    ions: int | None = None
    max_gms_ions: int | None = None
    max_angle: float = 0.25
    mid_circuit_measurement: bool = True

    def __attrs_post_init__(self) -> None:
        if self.gateset not in OBJECTIVES:
            raise ValueError(
                f"Unknown gateset {self.gateset!r}. Use one of {', '.join(OBJECTIVES)}."
            )
        for field, count, least in (("ions", self.ions, 1), ("max_gms_ions", self.max_gms_ions, 2)):
            if count is not None and not isinstance(count, numbers.Integral):
                raise TypeError(f"{field} must be a whole number or None, not {count!r}.")
            if count is not None and count < least:
                raise ValueError(f"{field} must be at least {least}, or None, not {count}.")
        if not isinstance(self.max_angle, numbers.Real):
            raise TypeError(f"max_angle must be a number of turns, not {self.max_angle!r}.")
        if not _SMALLEST_MAX_ANGLE <= self.max_angle <= 0.25:
            raise ValueError(
                f"max_angle is in turns, from {_SMALLEST_MAX_ANGLE} to 0.25, not {self.max_angle}."
            )


TARGETS: dict[str, Target] = {
    **{gateset: Target(gateset, gateset) for gateset in OBJECTIVES},
    "forte": Target("forte", "zz", ions=36, mid_circuit_measurement=False),
    "aria": Target("aria", "ms", ions=25, mid_circuit_measurement=False),
    "lab": Target("lab", "gms", ions=32),
}


class BeyondDevice(ValueError):
    """A circuit that a device cannot run, though its `gateset` could.

    Callers that choose targets in another way, or offer no choice, word that advice themselves.
    """

    def __init__(self, problem: str, gateset: str) -> None:
        super().__init__(problem, gateset)
        self.problem, self.gateset = problem, gateset

    def __str__(self) -> str:
        return self.advising(f"the target {self.gateset!r}")

    def advising(self, choice: str) -> str:
        return f"{self.problem}, or {choice}: the same gates without that limit."


def resolve_target(target: Any) -> Target:
    """The target meant by a name, a `Target`, or a device that has one as `.target`.

    >>> resolve_target("forte").ions
    36
    """
    if isinstance(target, str):
        if target not in TARGETS:
            raise ValueError(f"Unknown target {target!r}. Use one of {', '.join(TARGETS)}.")
        return TARGETS[target]
    resolved = getattr(target, "target", target)
    if not isinstance(resolved, Target):
        raise TypeError(
            f"A target is an IonTrapDevice or one of {', '.join(TARGETS)}, not {target!r}."
        )
    return resolved
