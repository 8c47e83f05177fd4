"""Fewer Toffolis, by merging those with a common factor and reusing ANDs, alone or in sums."""

from collections.abc import Iterator, Sequence

from cirq_sbp.circuits import ands
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.circuits.steps import Step, Toffoli
from hardware.compiler.passes.peephole import simplified
from hardware.compiler.passes.repeated_ands.holding import with_ands_held
from hardware.compiler.passes.repeated_ands.merging import with_toffolis_merged
from hardware.compiler.passes.repeated_ands.moves import from_steps, to_steps
from hardware.compiler.passes.repeated_ands.regrouping import with_toffolis_regrouped
from hardware.compiler.passes.repeated_ands.summing import with_ands_summed

# Where qubits are unlimited, the helpers are as many as the circuit's own qubits, or this.
_HELPERS_FOR_ANY_CIRCUIT = 16


def with_fewer_ands(
    steps: Sequence[Step], num_qubits: int, objective: Objective, idle_qubits: int | None
) -> Iterator[tuple[list[Step], int]]:
    """Equivalent circuits, each with its number of wires: without merging, and with it.

    Both are offered, since a merged Toffoli may no longer repeat another.
    """
    if sum(isinstance(step, Toffoli) for step in steps) < 2:
        return
    most = max(num_qubits, _HELPERS_FOR_ANY_CIRCUIT) if idle_qubits is None else idle_qubits
    counts_toffolis = objective is Objective.TOFFOLI
    # In two-qubit gates, a Toffoli and its inverse cost less than an AND that is held.
    fewest_uses = 2 if counts_toffolis else 3
    given = from_steps(steps, num_qubits)
    merged = with_toffolis_merged(given, most)
    for moves in [given] if merged == given else [given, with_toffolis_merged(merged, most)]:
        held = with_ands_held(moves, num_qubits, most, fewest_uses)
        if counts_toffolis:  # these take many CNOTs
            held = with_ands_summed(with_toffolis_regrouped(held), num_qubits, most)
        if held != given:
            fewer, size = to_steps(held, num_qubits)
            if size - num_qubits <= most:
                yield fewer if counts_toffolis else ands.written_out(fewer), size


def for_measured_erasure(
    steps: Sequence[Step], num_qubits: int, objective: Objective, idle_qubits: int | None
) -> tuple[list[Step], int] | None:
    """The circuit of fewest ANDs for a trap that can branch, with its erasures left whole."""
    if not any(isinstance(step, Toffoli) for step in steps):
        return None
    tidied = simplified(steps, num_qubits, objective)
    if offers := list(with_fewer_ands(tidied, num_qubits, Objective.TOFFOLI, idle_qubits)):
        fewest, size = min(offers, key=lambda offer: ands.count_toffolis(offer[0]))
        return ands.written_out(fewest, but_erasures=True), size
    return None
