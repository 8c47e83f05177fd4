"""Rewrites of a list of steps into an equivalent one, up to a global phase."""

from collections.abc import Callable, Sequence

from cirq_sbp.circuits.goal import Objective
from cirq_sbp.circuits.steps import Step
from hardware.compiler.passes.basis_changes import with_bases_carried
from hardware.compiler.passes.cz_as_cnot import with_czs_as_cnots
from hardware.compiler.passes.peephole import with_groups_split, with_pairs_recovered
from hardware.compiler.passes.phase_folding import with_phases_folded
from hardware.compiler.passes.two_qubit_blocks import with_blocks_resynthesised

# A pass is given the steps, the number of qubits and the figure to minimise.
Pass = Callable[[Sequence[Step], int, Objective], list[Step]]

# The pipeline tries these in order, and keeps a result only if it is cheaper.
PASSES: tuple[Pass, ...] = (
    with_pairs_recovered,
    with_groups_split,
    with_czs_as_cnots,
    with_phases_folded,
    with_blocks_resynthesised,
    with_bases_carried,
)
