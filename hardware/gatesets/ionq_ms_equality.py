"""Mends `cirq_ionq.MSGate`, which in version 1.7 leaves its angle out of equality, hash and repr.

Circuits that differ only in those angles would compare equal, and `cirq.to_json` would store one of
them for both. A subclass would not help, since reading JSON gives the plain class again.
"""

from typing import Any

from cirq_ionq import MSGate


def _values(gate: Any) -> tuple[Any, ...]:
    return gate.phi0, gate.phi1, gate.theta


def _repr(gate: Any) -> str:
    angle = "" if gate.theta == 0.25 else f", theta={gate.theta!r}"
    return f"cirq_ionq.MSGate(phi0={gate.phi0!r}, phi1={gate.phi1!r}{angle})"


def mend() -> None:
    if MSGate(phi0=0, phi1=0, theta=0.1) == MSGate(phi0=0, phi1=0, theta=0.2):
        gate_type: Any = MSGate
        gate_type._value_equality_values_, gate_type.__repr__ = _values, _repr
