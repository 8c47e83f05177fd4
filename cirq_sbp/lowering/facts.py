"""Finds out where a circuit itself shows that an arithmetic shortcut is safe.

We walk the circuit once, and keep a symbol for the bit on each qubit. A gate that only reads a
qubit leaves its symbol alone, flips and swaps change symbols in the obvious way, and a gate that
makes a superposition gives fresh ones. Arithmetic gives fresh symbols too, and we remember how they
came about. An operation that undoes that change gets the earlier symbols back, and so a result is
seen to be 0 again. A controlled gate is followed in the case where its controls are 1.

Nothing is computed from loaded values. A qubit counts as starting at 0 only when it is the result
of an operation, so the compiled circuit is also right for any state of the other qubits.
"""

import functools
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import attrs
import cirq
import numpy as np

from cirq_sbp.gates.base import ArithmeticGate
from cirq_sbp.gates.effects import Assumptions
from cirq_sbp.gates.polynomial import PolynomialGate
from cirq_sbp.lowering.symbols import Symbol, Symbols

Qubits = Sequence[cirq.Qid]
Bits = tuple[Symbol, ...]

# How far back a search goes, through changes to a result or through controls. It keeps time linear.
_LOOK_BACK = 32
_WIDEST_MATRIX = 8
_ROUNDOFF = 1e-14


class _Change(NamedTuple):
    """How some bits came about: by a gate without controls, from its inputs and earlier bits."""

    gate: ArithmeticGate
    inputs: Bits
    before: Bits


@attrs.frozen(eq=False)
class _Rotation:
    """A gate that made a superposition. Its inverse cancels it, unless that was read meanwhile."""

    gate: cirq.Gate | None
    targets: Qubits
    controls: Bits
    before: Bits


class Facts:
    """Is told each gate of a circuit in turn. Controls are qubits that must be 1.

    Plain gates wait in a list until arithmetic asks, so that other circuits lose no time.

    Args:
        from_zero: Whether the gates are a whole circuit, whose qubits start at 0.
    """

    def __init__(self, *, from_zero: bool) -> None:
        self._from_zero = from_zero
        self._symbols = Symbols()
        self._bits: dict[cirq.Qid, Symbol] = {}
        self._rotations: dict[cirq.Qid, list[_Rotation]] = {}
        self._changes: dict[Bits, _Change | None] = {}
        self._results: dict[Hashable, Bits] = {}
        self._bounds: dict[Bits, int] = {}
        self._promised: dict[Bits, int] = {}
        self._waiting: list[tuple[Callable[..., None], tuple[object, ...]]] = []

    def read(self, qubits: Qubits) -> None:
        """A diagonal gate or a measurement."""
        self._waiting.append((self._read, (qubits,)))

    def flip(self, target: cirq.Qid, controls: Qubits = ()) -> None:
        self._waiting.append((self._flip, (target, controls)))

    def swap(self, targets: Qubits, controls: Qubits) -> None:
        self._waiting.append((self._swap, (targets, controls)))

    def apply(self, gate: cirq.Gate | None, targets: Qubits, controls: Qubits = ()) -> None:
        """Any other gate, or None for an operation that has none."""
        self._waiting.append((self._apply, (gate, targets, controls)))

    @contextmanager
    def ignoring(self) -> Iterator[None]:
        """Forgets the plain gates that it is told meanwhile: the parts of one that it knows."""
        count = len(self._waiting)
        yield
        del self._waiting[count:]

    def arithmetic(self, gate: ArithmeticGate, qubits: Qubits) -> Assumptions:
        """Follows the gate, and returns what its circuit may rely on."""
        self._catch_up()
        count = len(gate.control_values)
        controls, operands = qubits[:count], qubits[count:]
        targets = [operands[wire] for wire in gate.written]
        self._read(qubits)
        if not targets:
            return Assumptions()
        if gate.expects_zero and self._is_zero(targets, self._bits_of(targets)):
            self._bits.update(dict.fromkeys(targets, 0))

        wanted = zip(self._bits_of(controls), gate.control_values, strict=True)
        with self._where([bit ^ 1 ^ value for bit, value in wanted], operands):
            plain = attrs.evolve(gate, control_values=()) if count else gate
            before, written = self._bits_of(targets), set(gate.written)
            inputs = tuple(0 if w in written else self._bit(q) for w, q in enumerate(operands))
            bound = self._bound_of(targets, before)
            after = self._changed(_Change(plain, inputs, before))
            self._bounds[after] = min(self._bound(after), gate.bound_after(bound))
            zero = self._is_zero(targets, after if gate.inverted else before)
            if not (gate.permutes or (zero and gate.expects_zero)):
                after = tuple(self._symbols.fresh() for _ in targets)
            self._bits.update(zip(targets, after, strict=True))
            modulus = getattr(gate, "modulus", None) or 0
            given = Assumptions(zero, bound < modulus, self._residues(gate, operands, modulus))
            self._promise(gate, given, after, modulus)
        return given

    def _promise(self, gate: ArithmeticGate, given: Assumptions, after: Bits, modulus: int) -> None:
        """Notes the range of a result, for gates that read it, if its own shortcut ensures that.

        Other bounds rest on loaded values, on which a gate's inputs must not depend.
        """
        if gate.shortcut.below_modulus and given.below_modulus:
            self._promised[after] = min(modulus - 1, self._promised.get(after, modulus))
        elif gate.shortcut.zero and given.zero and not gate.inverted:
            self._promised[after] = gate.bound_after(0)

    def _residues(
        self, gate: ArithmeticGate, operands: Qubits, modulus: int
    ) -> frozenset[tuple[int, ...]]:
        words = gate.polynomial.words if modulus and isinstance(gate, PolynomialGate) else ()
        held = {w.bits: self._bits_of([operands[i] for i in w.bits]) for w in words if not w.signed}
        return frozenset(
            w for w, bits in held.items() if self._promised.get(bits, modulus) < modulus
        )

    def fixed_bit(self, qubit: cirq.Qid) -> int | None:
        """The qubit's bit if it starts at 0, where the gates so far only flip or restore it."""
        self._catch_up()
        (bit,) = self._from_start([qubit], self._bits_of([qubit]))
        return bit if bit < 2 else None

    def _catch_up(self) -> None:
        for method, arguments in self._waiting:
            method(*arguments)
        self._waiting.clear()

    def _bit(self, qubit: cirq.Qid) -> Symbol:
        return self._bits[qubit] if qubit in self._bits else self._symbols.named(qubit)

    def _bits_of(self, qubits: Qubits) -> Bits:
        return tuple(map(self._bit, qubits))

    def _from_start(self, targets: Qubits, bits: Bits) -> Bits:
        """The bits of a result, less the part that its own qubits started with."""
        if not self._from_zero:
            return bits
        starts = map(self._symbols.named, targets)
        return tuple(b if b < 2 else b ^ start for b, start in zip(bits, starts, strict=True))

    def _is_zero(self, targets: Qubits, bits: Bits) -> bool:
        return not any(self._from_start(targets, bits))

    def _bound_of(self, targets: Qubits, bits: Bits) -> int:
        return min(self._bound(bits), self._bound(self._from_start(targets, bits)))

    def _bound(self, bits: Bits, depth: int = 0) -> int:
        """The most that the bits, least significant first, can hold."""
        if bits not in self._bounds:
            self._bounds[bits] = sum(1 << place for place, bit in enumerate(bits) if bit)
            if depth < _LOOK_BACK and (condition := self._symbols.condition_in(bits)):
                most = max(self._bound(case, depth + 1) for case in self._cases(condition, bits))
                self._bounds[bits] = min(self._bounds[bits], most)
        return self._bounds[bits]

    def _changed(self, change: _Change) -> Bits:
        """The bits after a change: earlier ones if it undoes what came between, or else new."""
        effect = total = change.gate.effect(change.inputs)
        bits = change.before
        for _ in range(_LOOK_BACK):
            if total.is_nothing:
                return bits
            if (earlier := self._origin(bits)) is None:
                break
            if (undone := earlier.gate.effect(earlier.inputs)).law != total.law:
                break
            total, bits = total.then(undone), earlier.before
        # The same change to the same bits gives the same result, as when a value is recomputed.
        name = effect.law, frozenset(effect.terms.items()), change.before
        if name not in self._results:
            self._results[name] = tuple(self._symbols.fresh() for _ in change.before)
            self._changes[self._results[name]] = change
        return self._results[name]

    def _origin(self, bits: Bits, depth: int = 0) -> _Change | None:
        """A gate made the bits also if it made them in both cases of some control."""
        if bits not in self._changes:
            self._changes[bits] = None
            if depth < _LOOK_BACK and (condition := self._symbols.condition_in(bits)):
                off, on = (self._origin(case, depth + 1) for case in self._cases(condition, bits))
                if off and on and off.gate == on.gate:
                    select = functools.partial(self._symbols.select, condition)
                    inputs = tuple(map(select, off.inputs, on.inputs))
                    before = tuple(map(select, off.before, on.before))
                    self._changes[bits] = _Change(off.gate, inputs, before)
        return self._changes[bits]

    def _cases(self, condition: Symbol, bits: Sequence[Symbol]) -> tuple[Bits, Bits]:
        cases = [self._symbols.cases(condition, bit) for bit in bits]
        return tuple(off for off, _ in cases), tuple(on for _, on in cases)

    @contextmanager
    def _where(self, conditions: Sequence[Symbol], qubits: Qubits) -> Iterator[None]:
        """Meanwhile, the qubits have the bits of the case in which all conditions are 1."""
        outer = []
        while conditions:
            condition, *others = conditions
            bits = self._bits_of(qubits)
            off, on = self._cases(condition, bits)
            outer.append((condition, bits, off, on))
            self._bits.update(zip(qubits, on, strict=True))
            conditions = self._cases(condition, others)[1]
        yield
        for condition, *cases in reversed(outer):
            for qubit, bit, off, on in zip(qubits, *cases, strict=True):
                new = self._bit(qubit)
                self._bits[qubit] = bit if new == on else self._symbols.select(condition, off, new)

    def _read(self, qubits: Qubits) -> None:
        for qubit in qubits:
            self._rotations.pop(qubit, None)

    def _flip(self, target: cirq.Qid, controls: Qubits) -> None:
        self._read(controls)
        conditions = self._bits_of(controls)
        # Between two Hadamards a flip is only a phase, as in a reflection written H, Toffoli, H.
        last = self._rotations.get(target, [])[-1:]
        is_phase = last and last[0].gate == cirq.H and set(last[0].controls) <= set(conditions)
        self._rotations[target] = last if is_phase else []
        with self._where(conditions, [target]):
            self._bits[target] = self._bit(target) ^ 1

    def _swap(self, targets: Qubits, controls: Qubits) -> None:
        self._read([*controls, *targets])
        with self._where(self._bits_of(controls), targets):
            self._bits.update(zip(targets, self._bits_of(targets)[::-1], strict=True))

    def _apply(self, gate: cirq.Gate | None, targets: Qubits, controls: Qubits) -> None:
        self._read(controls)
        if isinstance(gate, cirq.ResetChannel):
            self._read(targets)
            self._bits[targets[0]] = 0
            return
        matrix = cirq.unitary(gate, None) if len(targets) <= _WIDEST_MATRIX else None
        if matrix is not None and cirq.is_diagonal(matrix, atol=_ROUNDOFF):
            self._read(targets)
        elif matrix is not None and cirq.is_diagonal(np.flipud(matrix), atol=_ROUNDOFF):
            self._read(targets)
            for target in targets:
                self._flip(target, controls)
        else:
            self._rotate(gate if matrix is not None else None, targets, self._bits_of(controls))

    def _rotate(self, gate: cirq.Gate | None, targets: Qubits, conditions: Bits) -> None:
        stacks = [self._rotations.setdefault(target, []) for target in targets]
        last = stacks[0][-1] if stacks and stacks[0] else None
        if (
            last
            and all(stack and stack[-1] is last for stack in stacks)
            and (last.targets, last.controls) == (tuple(targets), conditions)
            and _cancel(last.gate, gate)
        ):
            for stack in stacks:
                stack.pop()
            self._bits.update(zip(targets, last.before, strict=True))
            return
        rotation = _Rotation(gate, tuple(targets), conditions, self._bits_of(targets))
        for stack in stacks:
            stack.append(rotation)
        with self._where(conditions, targets):
            self._bits.update((target, self._symbols.fresh()) for target in targets)


def _cancel(first: cirq.Gate | None, second: cirq.Gate | None) -> bool:
    if first is None or second is None:
        return False
    product = cirq.unitary(second) @ cirq.unitary(first)
    return np.allclose(product, product[0, 0] * np.eye(len(product)), rtol=0, atol=_ROUNDOFF)
