"""What a written formula may name. The readers of text and SymPy know formulas only through it."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Generic, TypeVar

import attrs

Formula = TypeVar("Formula")


@attrs.define
class Scope(Generic[Formula]):
    """Looks names up, and notices those that are unknown or never used.

    Attributes:
        operations: By the sign that text has for it, each operation on formulas.
        size: A formula's number of terms, by which a reader bounds its work.
    """

    _registers: Mapping[str, Formula]
    _constants: Mapping[str, Fraction]
    constant: Callable[[Fraction], Formula]
    operations: Mapping[str, Callable[..., Formula]]
    size: Callable[[Formula], int]
    _used: set[str] = attrs.field(factory=set, init=False)

    def __contains__(self, name: str) -> bool:
        return name in self._registers or name in self._constants

    def look_up(self, name: str) -> Formula:
        if name in self._registers:
            self._used.add(name)
            return self._registers[name]
        if name in self._constants:
            return self.constant(self._constants[name])
        if name in ("pi", "π"):
            way_out = "To use the constant, round the formula with cirq_sbp.approximate."
        elif all(letter in self._registers for letter in name):
            way_out = f"For a product, write {'*'.join(name)}."
        else:
            way_out = f"Define it, or use one of: {', '.join(self._registers) or '(none given)'}."
        raise ValueError(f"Unknown variable {name!r}. {way_out}")

    def check_all_used(self) -> None:
        if unused := [name for name in self._registers if name not in self._used]:
            raise ValueError(
                f"Unused variable {', '.join(map(repr, unused))}: the formula never names it. "
                "Leave it out, or correct the formula."
            )
