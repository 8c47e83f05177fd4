"""The registers that a written formula may name."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from cirq_sbp.polynomials.expression import Expression, Register, constant, to_expression
from cirq_sbp.registers.storage import check_apart


class Scope:
    """Looks names up, and notices those that are unknown or never used."""

    def __init__(
        self, registers: Iterable[Register], constants: Mapping[str, Fraction] | None = None
    ) -> None:
        given = [registers] if isinstance(registers, Register) else list(registers)
        for register in given:
            if not isinstance(register, Register):
                raise TypeError(f"{register!r} is not a Register. Pass a list of registers.")
        check_apart(given)
        self._registers = {register.name: register for register in given}
        self._constants = constants or {}
        self._used: set[str] = set()

    def __contains__(self, name: str) -> bool:
        return name in self._registers or name in self._constants

    def look_up(self, name: str) -> Expression:
        if name in self._registers:
            self._used.add(name)
            return to_expression(self._registers[name])
        if name in self._constants:
            return constant(self._constants[name])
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
