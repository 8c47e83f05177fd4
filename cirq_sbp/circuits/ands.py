"""The steps that multiply bits: their count, and their circuits in plain gates.

Arithmetic keeps these steps whole, because targets differ in how they are best done. A machine that
can measure midway erases an AND without a T gate. Elsewhere, erasing is writing run backwards.
"""

import functools
from collections.abc import Iterable, Sequence

from cirq_sbp.circuits.angles import EIGHTH, QUARTER
from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.steps import (
    AddWithCarry,
    Cnot,
    EraseAnd,
    EraseTable,
    Hadamard,
    Phase,
    PhasedToffoli,
    Product,
    Repeated,
    Step,
    Table,
    Toffoli,
    VentedSum,
    Wires,
    WriteAnd,
    WriteTable,
    inverted,
)

_WHOLE_BUT_ERASURES = {WriteAnd, PhasedToffoli, AddWithCarry, WriteTable, Repeated}
_WHOLE = _WHOLE_BUT_ERASURES | {EraseAnd, EraseTable, VentedSum}


def count_toffolis(steps: Iterable[Step]) -> int:
    """The ANDs, of four T gates each, on a machine that erases them by measurement."""
    return sum([step.toffolis for step in steps])


def written_out(steps: Iterable[Step], *, but_erasures: bool = False) -> list[Step]:
    """The steps with each of arithmetic's products in unitary one- and two-qubit gates."""
    whole = _WHOLE_BUT_ERASURES if but_erasures else _WHOLE
    plain: list[Step] = []
    for step in steps:
        if type(step) not in whole:
            plain.append(step)
        elif isinstance(step, Product):
            plain += _in_three_cnots(step, exact=but_erasures or not step.borrowed)
        elif isinstance(step, AddWithCarry):
            plain += _by_quarter_turns(step)
        elif isinstance(step, Table | VentedSum):
            plain += written_out(step.unitary_steps(), but_erasures=but_erasures)
        elif isinstance(step, Repeated):
            plain.append(step.rewritten(functools.partial(written_out, but_erasures=but_erasures)))
    return plain


def with_tables_written(steps: Iterable[Step]) -> list[Step]:
    """The steps with the ANDs and CNOTs of each `WriteTable` in its place."""
    opened: list[Step] = []
    for step in steps:
        if type(step) is WriteTable:
            opened += step.unitary_steps()
        else:
            opened.append(step.rewritten(with_tables_written) if type(step) is Repeated else step)
    return opened


def _in_three_cnots(step: Product, exact: bool) -> list[Step]:
    """Margolus's gate. On a target at 0, its only stray phase is a quarter turn on the result."""
    target = step.target
    turn, outer = Hadamard(target), Cnot(step.outer, target)
    forth, back = Phase(target, EIGHTH), Phase(target, -EIGHTH)
    inner = [Cnot(wire, target) for wire in step.inner]
    gates: list[Step] = [turn, forth, outer, back, *inner, forth, outer, back, turn]
    if exact and type(step) is WriteAnd:
        gates.append(Phase(target, -QUARTER))
    elif exact and type(step) is EraseAnd:
        gates.insert(0, Phase(target, QUARTER))
    return gates


def _by_quarter_turns(step: AddWithCarry) -> list[Step]:
    """The overflow is half of (the inputs' sum − the new bit).

    So the carry turns by a quarter turn for each input, and back for the new bit.
    """
    builder = CircuitBuilder(0)
    builder.h(step.carry)
    for wire in (step.bit, *step.addends):
        builder.controlled_phase(wire, step.carry, QUARTER)
    for wire in step.addends:
        builder.cnot(wire, step.bit)
    builder.controlled_phase(step.bit, step.carry, -QUARTER)
    builder.h(step.carry)
    return inverted(builder.steps) if step.backwards else builder.steps


def with_toffolis_as_ands(
    steps: Sequence[Step], num_operands: int, num_qubits: int
) -> tuple[list[Step], int]:
    """Each Toffoli as an AND that is written, copied and erased. Also the qubits needed then.

    The AND goes on a helper that is known to be 0, and on one new helper where none is.
    """
    # In order of insertion, so that the choice does not depend on hashing.
    at_zero = dict.fromkeys(range(num_operands, num_qubits))
    needed = num_qubits

    def through_helper(outer: int, inner: Wires, target: int) -> list[Step]:
        nonlocal needed
        helper = next(reversed(at_zero), num_qubits)
        needed = max(needed, helper + 1)
        return [
            WriteAnd(outer, inner, helper),
            Cnot(helper, target),
            EraseAnd(outer, inner, helper),
        ]

    def rewritten(part: Sequence[Step]) -> list[Step]:
        new: list[Step] = []
        for step in part:
            if isinstance(step, Repeated):
                new.append(step.rewritten(rewritten))
                continue
            for wire in step.qubits:
                at_zero.pop(wire, None)
            if isinstance(step, Toffoli):
                new += through_helper(step.controls[0], step.controls[1:], step.target)
            elif isinstance(step, AddWithCarry):
                # The carry is the majority of the bit and two addends, of which one may be 0.
                *first, last = step.addends
                adding = [Cnot(wire, onto) for wire in first for onto in (step.bit, step.carry)]
                gates = [*adding, *through_helper(step.bit, step.addends, step.carry)]
                gates.append(Cnot(last, step.bit))
                new += inverted(gates) if step.backwards else gates
            else:
                new.append(step)
                for wire in step.cleared:
                    at_zero[wire] = None
        return new

    return rewritten(steps), needed
