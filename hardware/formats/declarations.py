"""The registers that a file declared, which Cirq has no place for but a circuit's tags.

The tags are plain text such as "qreg a[2]" and "creg c[3]", so they survive Cirq JSON. Quantum
registers cover the line qubits from 0 in order. The bit `c[2]` is the measurement key `c_2`.
"""

import re
from collections.abc import Hashable, Iterable

import attrs
import cirq

_TAG = re.compile(r"(qreg|creg)\s(.+)\[([1-9][0-9]{0,4})\]")
_KEY = re.compile(r"(.+)_(0|[1-9][0-9]{0,3})")


@attrs.frozen
class Declarations:
    """The width of each register by name, in the order declared."""

    qregs: dict[str, int] = attrs.field(factory=dict)
    cregs: dict[str, int] = attrs.field(factory=dict)

    @classmethod
    def in_tags(cls, tags: Iterable[Hashable]) -> "Declarations":
        found = cls()
        for tag in tags:
            if isinstance(tag, str) and (match := _TAG.fullmatch(tag)):
                getattr(found, f"{match[1]}s").setdefault(match[2], int(match[3]))
        return found

    def tags(self) -> list[str]:
        return [
            f"{kind} {name}[{width}]"
            for kind, registers in (("qreg", self.qregs), ("creg", self.cregs))
            for name, width in registers.items()
            if width
        ]

    def places(self, qubits: Iterable[cirq.Qid]) -> dict[cirq.Qid, tuple[str, int]]:
        """The register and index of each of the qubits that has one."""
        numbered = {each.x: each for each in qubits if isinstance(each, cirq.LineQubit)}
        slots = ((name, index) for name, width in self.qregs.items() for index in range(width))
        in_use = zip(range(max(numbered, default=-1) + 1), slots, strict=False)
        return {numbered[number]: slot for number, slot in in_use if number in numbered}

    def holds(self, key: str) -> bool:
        bit = bit_of(key)
        return bit is not None and bit[1] < self.cregs.get(bit[0], 0)


def key_of(register: str, index: int) -> str:
    return f"{register}_{index}"


def bit_of(key: str) -> tuple[str, int] | None:
    match = _KEY.fullmatch(key)
    return (match[1], int(match[2])) if match else None
