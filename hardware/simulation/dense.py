"""Finishes a run in qsim, once most of a narrow circuit's qubits are entangled."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import qsimcirq

from hardware.simulation.clusters import draw_indices
from hardware.simulation.matrices import IDENTITY
from hardware.simulation.state import FactoredState
from hardware.simulation.tape import Coupling, Instruction, Local

# Single-precision copies going in and coming out, and the running sum for sampling.
BYTES_PER_AMPLITUDE = 32


def sample_with_qsim(
    state: FactoredState,
    steps: Iterable[Instruction],
    qubits: Sequence[int],
    shots: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """The bits of `qubits` after `steps`, a row for each shot."""
    # Going through a cirq.Circuit would take longer than most of these simulations.
    qsim = qsimcirq.qsim
    circuit = qsim.Circuit()
    circuit.num_qubits = len(state.vectors)
    frames: list[Instruction] = [
        Local(q, frame) for q, frame in enumerate(state.frames) if frame != IDENTITY
    ]
    for time, step in enumerate([*frames, *steps]):
        if isinstance(step, Local):
            entries = [part for entry in step.matrix for part in (entry.real, entry.imag)]
            qsim.add_matrix_gate(time, [step.qubit], entries, circuit)
        elif isinstance(step, Coupling):
            parameters = {"exponent": step.radians / math.pi, "global_shift": 0.0}
            qsim.add_gate(qsim.kZZPowGate, time, [step.a, step.b], parameters, circuit)
    is_large = circuit.num_qubits > 16
    options = qsimcirq.QSimOptions(
        max_fused_gate_size=4 if is_large else 2, denormals_are_zeros=False
    )
    final = qsim.qsim_simulate_fullstate(
        {**options.as_dict(), "c": circuit, "s": 0}, state.amplitudes().view(np.float32)
    )
    indices = draw_indices(final.view(np.complex64), shots, rng)
    return indices[:, None] >> np.array(qubits, dtype=int) & 1
