"""A state of many qubits, kept as a product of the smallest pieces that we can find."""

import copy
from cmath import rect
from collections.abc import Sequence

import attrs
import cirq
import numpy as np

from hardware.simulation.clusters import Cluster, DenseCluster, SparseCluster
from hardware.simulation.matrices import BASIS, IDENTITY, Matrix, Vector, applied, product, z_sign

# A cluster goes to NumPy once it has this many terms and they fill enough of a vector.
_FEWEST_DENSE_TERMS = 64
_DENSE_FILL = 32
_FEWEST_TERMS_TO_THIN = 4096


@attrs.frozen
class Limits:
    """The amplitude below which a part of the state is dropped, and the bytes it may take.

    A `patient` run is refused only once it does outgrow them, and not on a forecast.
    """

    tolerance: float
    max_memory: int
    patient: bool


class StateTooLarge(ValueError):
    """A refusal for lack of memory. Its `cause` leaves out the advice, which is for Python."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        return (
            f"{self.cause} Put fewer qubits in superposition, or give IonTrapSimulator a larger "
            "tolerance, or a max_memory up to which it should try."
        )


class FactoredState:
    """Free qubits, each with a state of its own, and clusters of entangled ones.

    One-qubit gates on a clustered qubit only gather in its frame, the gate that is still to be
    applied to what the cluster stores. So a cluster can keep each qubit in whichever basis makes
    it sparse, whatever basis the native gates leave it in.

    Attributes:
        truncation: The sum of the norms of all that was dropped, which bounds the distance from
            the exact state.
    """

    def __init__(self, num_qubits: int, limits: Limits) -> None:
        self.vectors: list[Vector | None] = [BASIS[0]] * num_qubits
        self.frames: list[Matrix] = [IDENTITY] * num_qubits
        self.cluster_of: dict[int, Cluster] = {}
        self.truncation = 0.0
        self._tolerance = limits.tolerance
        self._max_memory = limits.max_memory

    def clusters(self) -> list[Cluster]:
        return list(dict.fromkeys(self.cluster_of.values()))

    def copy(self) -> "FactoredState":
        twin = copy.copy(self)
        twin.vectors, twin.frames = list(self.vectors), list(self.frames)
        twin.cluster_of = {}
        for cluster in self.clusters():
            twin._register(cluster.copy())
        return twin

    def local(self, qubit: int, matrix: Matrix) -> None:
        vector = self.vectors[qubit]
        if vector is None:
            self.frames[qubit] = product(matrix, self.frames[qubit])
        else:
            self.vectors[qubit] = applied(matrix, vector)

    def couple(self, a: int, b: int, radians: float) -> Cluster | None:
        """Applies a coupling, and returns the cluster in which it leaves a or b, if any."""
        if self._couple_from_bit(a, b, radians) or self._couple_from_bit(b, a, radians):
            return None
        if self.cluster_of.get(a) is not self.cluster_of.get(b):
            self._thin(a)
            self._thin(b)
        sign = self.align(a) * self.align(b)
        self._join(a, b).couple(a, b, rect(1, sign * radians))
        self._simplify(a)
        self._simplify(b)
        return self.cluster_of.get(a) or self.cluster_of.get(b)

    def unitary(self, qubits: Sequence[int], operation: cirq.Operation) -> None:
        involved = {q for qubit in qubits for q in self._cluster_or_single(qubit).qubits}
        self._reserve(len(involved), 2 ** len(involved) * DenseCluster.BYTES_PER_TERM)
        for qubit in qubits:
            self._apply_frame(qubit)
            joined = self._join(qubits[0], qubit)
        cluster = joined.dense()
        axes = [cluster.qubits.index(qubit) for qubit in qubits]
        tensor = cluster.amplitudes.reshape((2,) * len(cluster.qubits))
        arguments = cirq.ApplyUnitaryArgs(tensor, np.empty_like(tensor), axes)
        cluster.amplitudes = cirq.apply_unitary(operation, arguments).ravel()
        self._register(cluster)
        for qubit in qubits:
            self._simplify(qubit)

    def chance_of_one(self, qubit: int) -> float:
        vector = self.vectors[qubit]
        if vector is not None:
            zero, one = abs(vector[0]) ** 2, abs(vector[1]) ** 2
            return one / (zero + one)
        flipped = self.align(qubit) < 0
        chance = self.cluster_of[qubit].chance_of_one(qubit)
        return 1 - chance if flipped else chance

    def project(self, qubit: int, bit: int) -> None:
        """Leaves the state as measuring `bit` would."""
        if qubit in self.cluster_of:
            flipped = self.align(qubit) < 0
            cluster = self.cluster_of.pop(qubit)
            cluster.project(qubit, bit ^ flipped)
            self.frames[qubit] = IDENTITY
            for other in list(cluster.qubits):
                self._simplify(other)
        self.vectors[qubit] = BASIS[bit]

    def unaligned(self, qubits: Sequence[int]) -> list[int]:
        """Those that a cluster stores in another basis than the one they are read in."""
        return [q for q in qubits if q in self.cluster_of and not z_sign(self.frames[q])]

    def sample(self, qubits: Sequence[int], shots: int, rng: np.random.Generator) -> np.ndarray:
        """A row of bits for each shot, a column for each of `qubits`."""
        flipped = [q in self.cluster_of and self.align(q) < 0 for q in qubits]
        chances = [abs(vector[1]) ** 2 if vector else 0.0 for vector in self.vectors]
        bits = rng.random((shots, len(chances))) < chances
        for cluster in self.clusters():
            bits[:, cluster.qubits] = cluster.sample(shots, rng)
        return bits[:, qubits] ^ np.array(flipped, dtype=bool)

    def amplitudes(self) -> np.ndarray:
        """The stored state, without frames, as one vector in which qubit q has the weight 2^q."""
        free = [self._cluster_or_single(q) for q, vector in enumerate(self.vectors) if vector]
        vector: np.ndarray = np.ones(1, dtype=np.complex64)
        order: list[int] = []
        for cluster in [*free, *self.clusters()]:
            vector = np.outer(cluster.dense().amplitudes.astype(np.complex64), vector)
            order[:0] = cluster.qubits
        return vector.reshape((2,) * len(order)).transpose(np.argsort(order)[::-1]).ravel()

    def _couple_from_bit(self, control: int, target: int, radians: float) -> bool:
        """If `control` is 0 or 1, the coupling is only a phase on `target`."""
        vector = self.vectors[control]
        if vector is None:
            return False
        # Snapping to the exact bit keeps float error from ever adding up to entanglement.
        if (stray := abs(vector[1])) < self._tolerance:
            self.vectors[control] = BASIS[0]
        elif (stray := abs(vector[0])) < self._tolerance:
            self.vectors[control] = BASIS[1]
            radians = -radians
        else:
            return False
        self.truncation += stray
        phase, vector = rect(1, radians), self.vectors[target]
        if vector is None:
            a, b, c, d = self.frames[target]
            self.frames[target] = (a, b, c * phase, d * phase)
        else:
            self.vectors[target] = (vector[0], vector[1] * phase)
        return True

    def align(self, qubit: int) -> int:
        """Makes the stored bit the qubit's true bit, returning 1, or its complement, −1."""
        if sign := z_sign(self.frames[qubit]):
            return sign
        self._apply_frame(qubit)
        return 1

    def _apply_frame(self, qubit: int) -> None:
        if cluster := self.cluster_of.get(qubit):
            if self._goes_dense(len(cluster.qubits), 2 * cluster.size, [cluster]):
                cluster = self._register(cluster.dense())
            cluster.apply(qubit, self.frames[qubit])
            self.frames[qubit] = IDENTITY

    def _cluster_or_single(self, qubit: int) -> Cluster:
        vector = self.vectors[qubit]
        if vector is None:
            return self.cluster_of[qubit]
        return SparseCluster(
            [qubit], {p: a for p, a in zip((0, 1 << qubit), vector, strict=True) if a}
        )

    def _join(self, a: int, b: int) -> Cluster:
        first = self._cluster_or_single(a)
        second = first if a == b else self._cluster_or_single(b)
        if first is second:
            return first
        self.vectors[a] = self.vectors[b] = None
        width, terms = len(first.qubits) + len(second.qubits), first.size * second.size
        if self._goes_dense(width, terms, [first, second]):
            return self._register(first.dense().joined(second.dense()))
        return self._register(first.sparse().joined(second.sparse()))

    def _thin(self, qubit: int) -> None:
        """Before a large dense cluster grows, checks whether it need be dense any longer."""
        cluster = self.cluster_of.get(qubit)
        if not isinstance(cluster, DenseCluster) or cluster.size < _FEWEST_TERMS_TO_THIN:
            return
        if thinning := cluster.thinned(self._tolerance, cluster.size // (2 * _DENSE_FILL)):
            self._register(thinning.cluster)
            self.truncation += thinning.dropped
            for member, basis in zip(cluster.qubits, thinning.bases, strict=True):
                self.frames[member] = product(self.frames[member], basis)

    def _goes_dense(self, width: int, terms: int, parts: list[Cluster]) -> bool:
        """Chooses the form of a cluster about to be made from `parts`, and checks that it fits."""
        if terms < _FEWEST_DENSE_TERMS:
            return False
        if terms * _DENSE_FILL >= 2**width:
            self._reserve(width, 2**width * DenseCluster.BYTES_PER_TERM, parts)
            return True
        self._reserve(width, terms * SparseCluster.BYTES_PER_TERM, parts)
        return False

    def _reserve(self, width: int, wanted: int, replacing: Sequence[Cluster] = ()) -> None:
        wanted += sum(c.size * c.BYTES_PER_TERM for c in self.clusters() if c not in replacing)
        if wanted > self._max_memory:
            raise StateTooLarge(
                f"{width} qubits are entangled, and their state needs {wanted >> 20:,} MiB where "
                f"{self._max_memory >> 20:,} MiB are allowed."
            )

    def _register(self, cluster: Cluster) -> Cluster:
        for qubit in cluster.qubits:
            self.cluster_of[qubit] = cluster
        return cluster

    def _simplify(self, qubit: int) -> None:
        cluster = self.cluster_of.get(qubit)
        if cluster is None:
            return
        vector, basis, dropped = cluster.simplify(qubit, self._tolerance)
        self.truncation += dropped
        if basis:
            self.frames[qubit] = product(self.frames[qubit], basis)
        elif vector:
            self.vectors[qubit] = applied(self.frames[qubit], vector)
            self.frames[qubit] = IDENTITY
            del self.cluster_of[qubit]
            if isinstance(cluster, DenseCluster) and cluster.size < _FEWEST_DENSE_TERMS:
                self._register(cluster.sparse())
