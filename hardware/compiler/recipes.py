"""The table of how each gateset is compiled: the passes that it runs, and its back end."""

import math
from collections.abc import Callable, Sequence

import attrs

from cirq_sbp.circuits.angles import EIGHTH, QUARTER, Angle
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.circuits.steps import Step
from hardware.compiler.backends import to_clifford_t, to_cx, to_gms, to_ms, to_uniform_gms, to_zz
from hardware.compiler.backends.schedule import Schedule
from hardware.compiler.passes import Pass, PassWithHelpers
from hardware.compiler.passes.basis_changes import with_bases_carried
from hardware.compiler.passes.partial_couplings import with_partial_couplings
from hardware.compiler.passes.peephole import with_pairs_recovered
from hardware.compiler.passes.phase_folding import with_phases_folded
from hardware.compiler.passes.product_recovery import with_products_recovered
from hardware.compiler.passes.repeated_ands import with_fewer_ands
from hardware.compiler.passes.two_qubit_blocks import with_blocks_resynthesised
from hardware.compiler.toffoli_stages import KeptWhole, ToffoliStage, WrittenOut
from hardware.gatesets.native_gates import NativeGates


@attrs.frozen
class Recipe:
    """One entry of `RECIPES`: what the pipeline does for a gateset.

    Attributes:
        back_end: Puts the final steps into a schedule, as native gates.
        passes: Tried in order on the whole circuit. A result is kept only if it is cheaper.
        window_passes: Run on each stretch that resynthesis has rebuilt, before it is costed.
        toffolis: Whether they are written out before the passes run, or kept whole.
        passes_with_helpers: Tried in order while the Toffolis are still whole.
        share_worth_helpers: A result of those is kept if it costs less than this share of the
            given circuit. Where gates count, the later passes gain more on the given one.
        most_steps: The longest circuit on which `passes` and resynthesis are worth their time.
        special_angle: Multiples of this angle are cheaper than others, so an angle that misses
            one only by floating-point noise is moved onto it.
        narrow_objective: A second kind of arithmetic to try where a gate may span only a few ions,
            since constructions for wide gates may lose to it once they are cut up.
        last_pass: Saves one-qubit gates at the very end, on arithmetic too. It adds no entangler.
    """

    back_end: Callable[[Sequence[Step], Schedule, NativeGates], None]
    passes: tuple[Pass, ...]
    window_passes: tuple[Pass, ...] = ()
    toffolis: ToffoliStage = attrs.Factory(WrittenOut)
    passes_with_helpers: tuple[PassWithHelpers, ...] = (with_fewer_ands,)
    share_worth_helpers: float = 0.8
    most_steps: float = math.inf
    special_angle: Angle = QUARTER
    narrow_objective: Objective | None = None
    last_pass: Pass | None = None


_FEWER_COUPLINGS = (with_pairs_recovered, with_phases_folded, with_blocks_resynthesised)

RECIPES: dict[str, Recipe] = {
    "cx": Recipe(to_cx.write, (*_FEWER_COUPLINGS, with_bases_carried), (with_bases_carried,)),
    "zz": Recipe(to_zz.write, _FEWER_COUPLINGS, last_pass=with_partial_couplings),
    "ms": Recipe(to_ms.write, _FEWER_COUPLINGS, last_pass=with_partial_couplings),
    "gms": Recipe(to_gms.write, _FEWER_COUPLINGS, narrow_objective=Objective.PAIRWISE),
    "uniform-gms": Recipe(
        to_uniform_gms.write, _FEWER_COUPLINGS, narrow_objective=Objective.PAIRWISE
    ),
    # Past that length resynthesis saves few T gates, which are the cost here.
    "clifford+t": Recipe(
        to_clifford_t.write,
        (with_phases_folded,),
        toffolis=KeptWhole(),
        passes_with_helpers=(with_products_recovered, with_fewer_ands),
        share_worth_helpers=1,
        most_steps=30_000,
        special_angle=EIGHTH,
    ),
}


def scheduled(
    steps: Sequence[Step], num_qubits: int, native: NativeGates, *, record: bool
) -> Schedule:
    """The steps, of which none is a Toffoli, in native gates."""
    schedule = Schedule(num_qubits, native, record=record)
    RECIPES[native.gateset].back_end(steps, schedule, native)
    return schedule
