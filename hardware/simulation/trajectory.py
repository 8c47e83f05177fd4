"""Runs a tape for all the shots that share one set of errors.

The shots travel together. Where a measurement can go both ways they part into two branches, so
the work grows with the number of different histories and not with the number of shots.
"""

import functools
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from hardware.simulation import dense
from hardware.simulation.clusters import Cluster
from hardware.simulation.lookahead import Lookahead
from hardware.simulation.matrices import X
from hardware.simulation.state import FactoredState, Limits
from hardware.simulation.tape import COUPLE, DONE, IF, LOCAL, MEASURE, RESET, UNITARY, Step, Tape

# A cluster of up to this many terms is cheaper to carry than to hand over or break up.
_SMALL = 16
# The time that one more branch takes per gate, in units of qsim's time per amplitude.
_WORK_PER_BRANCH = 512


@attrs.define
class Tally:
    """How a number of shots were simulated. `truncation` is summed over the shots."""

    truncation: float = 0.0
    largest_cluster: int = 1
    dense_runs: int = 0

    def include(self, other: "Tally") -> None:
        self.truncation += other.truncation
        self.largest_cluster = max(self.largest_cluster, other.largest_cluster)
        self.dense_runs += other.dense_runs


@attrs.define
class _Branch:
    state: FactoredState
    record: list[int]
    shots: int
    position: int = 0


class Trajectory:
    """One sampling of `tape`, whose steps with this trajectory's errors in place are `steps`."""

    def __init__(
        self, tape: Tape, steps: Sequence[Step], limits: Limits, rng: np.random.Generator
    ) -> None:
        self._tape, self._steps, self._limits, self._rng = tape, steps, limits, rng
        self._read = [readout.qubit for readout in tape.readouts]
        self._waiting: list[_Branch] = []
        self.tally = Tally()

    def sample(self, shots: int, on_progress: Callable[[int], None]) -> np.ndarray:
        """A record of bits for each shot."""
        tape = self._tape
        state = FactoredState(tape.num_qubits, self._limits)
        self._waiting = [_Branch(state, [0] * tape.num_columns, shots)]
        columns = [readout.column for readout in tape.readouts]
        records = np.empty((shots, tape.num_columns), dtype=np.uint8)
        filled = 0
        while self._waiting:
            branch = self._waiting.pop()
            bits = self._run(branch)
            rows = records[filled : filled + branch.shots]
            rows[:] = branch.record
            rows[:, columns] = bits
            filled += branch.shots
            self.tally.truncation += branch.state.truncation * branch.shots
            on_progress(branch.shots)
        return self._rng.permutation(records) if shots > 1 else records

    def _run(self, branch: _Branch) -> np.ndarray:
        """Takes a branch to the end, leaving any that part from it to wait, and reads it out."""
        state, steps = branch.state, self._steps
        position, end = branch.position, len(steps)
        while position < end:
            kind, a, b, payload = steps[position]
            position += 1
            if kind == LOCAL:
                state.local(a, payload)
            elif kind == COUPLE:
                if cluster := state.couple(a, b, payload):
                    branch.position = position
                    if self._relieve(branch, cluster, a, b):
                        self.tally.dense_runs += 1
                        rest = steps[position:]
                        return dense.sample_with_qsim(
                            state, rest, self._read, branch.shots, self._rng
                        )
            elif kind == DONE:
                if a in state.cluster_of and state.cluster_of[a].size > max(_SMALL, branch.shots):
                    branch.position = position
                    self._measure(branch, a)
            elif kind in (MEASURE, RESET):
                branch.position = position
                self._measure(branch, a, column=b if kind == MEASURE else None, reset=kind == RESET)
            elif kind == UNITARY:
                state.unitary(a, payload)
            elif kind == IF and not payload(branch.record):
                position += b
        branch.position = end
        return self._read_out(branch)

    def _read_out(self, branch: _Branch) -> np.ndarray:
        # Each change of basis may double a sparse cluster. Measuring as we go keeps it sparse.
        state = branch.state
        while unaligned := state.unaligned(self._read):
            cluster = state.cluster_of[unaligned[0]]
            if cluster.size > _SMALL and cluster.size < 2 ** len(cluster.qubits):
                self._measure(branch, unaligned[0])
            else:
                state.align(unaligned[0])
        return state.sample(self._read, branch.shots, self._rng)

    def _relieve(self, branch: _Branch, cluster: Cluster, a: int, b: int) -> bool:
        """Measures a or b early if that is allowed and pays. True if qsim should take over."""
        self.tally.largest_cluster = max(self.tally.largest_cluster, len(cluster.qubits))
        amplitudes = 2**self._tape.num_qubits
        qsim_can = (
            amplitudes * dense.BYTES_PER_AMPLITUDE <= self._limits.max_memory
            and branch.position >= self._tape.only_gates_from
        )
        if qsim_can and branch.shots * _WORK_PER_BRANCH >= amplitudes:
            return cluster.size > _SMALL
        for qubit in (a, b):
            if qubit in branch.state.cluster_of and self._lookahead.can_measure(
                qubit, branch.position - 1, cluster.size
            ):
                self._measure(branch, qubit)
                return False
        return qsim_can and cluster.size > max(_SMALL, amplitudes // cluster.WORK_PER_TERM)

    @functools.cached_property
    def _lookahead(self) -> Lookahead:
        return Lookahead(self._tape, self._steps)

    def _measure(
        self, branch: _Branch, qubit: int, *, column: int | None = None, reset: bool = False
    ) -> None:
        ones = int(self._rng.binomial(branch.shots, branch.state.chance_of_one(qubit)))
        outcomes = [(branch, int(ones > 0))]
        if 0 < ones < branch.shots:
            zeros = _Branch(
                branch.state.copy(), list(branch.record), branch.shots - ones, branch.position
            )
            branch.shots = ones
            outcomes.append((zeros, 0))
            self._waiting.append(zeros)
        for taken, bit in outcomes:
            taken.state.project(qubit, bit)
            if column is not None:
                taken.record[column] = bit
            if reset and bit:
                taken.state.local(qubit, X)
