"""Plans for global gates, in which all CZs along the same axes are one gate however many they are.

Write Pauli strings as rows of bits (x | z) over the wires. A layer of CZs along Z with the
symmetric matrix S adds x·S to z, and one along X adds z·S to x. Three layers bring any n commuting
strings (A | B) to one wire each. The first makes B symmetric and invertible, which is always
possible. The second turns A into the identity, and the third clears B. If the strings were a
Clifford's X strings, a fourth layer brings home its Z strings too.

So n independent rotations that commute take three global gates, and any Clifford takes four, the
count of Nemirovsky, Peleg, Ben Kish and Shapira (arXiv:2510.20730).
"""

import functools
import itertools
import operator
import random
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from hardware.compiler.passes.elimination import eliminated
from hardware.compiler.passes.resynthesis.pauli_form import Frame, PauliForm, anticommute, dual
from hardware.compiler.passes.resynthesis.plans import Coupling, Plan

# How many of the next rotations are searched for some that commute.
_HORIZON = 64


def layered_plan(
    form: PauliForm, opening: Iterable[Coupling | int], most_layers: int, most_work: int
) -> tuple[Plan | None, int]:
    """The opening moves and then the rest in layers, unless that takes too much; and the work."""
    layers = _Layers(form)
    for move in opening:
        layers.make(move)
    work_per_set = 1500 + 15 * form.num_qubits**2 + form.num_qubits**3 // 3
    most_sets = min((most_layers - 4) // 3, most_work // work_per_set)
    at_first = left = layers.rotate_what_is_light()
    sets = 1
    while left:
        # The sets so far tell how many there will be.
        expected = sets * at_first // max(at_first - left + form.num_qubits, 1)
        if max(sets, expected // 2) > most_sets:
            return None, sets * work_per_set
        layers.bring_to_wires(layers.commuting_set())
        left, sets = layers.rotate_what_is_light(), sets + 1
    layers.bring_to_wires([pauli.string for pauli in form.clifford.xs])
    rest, _ = layers.bits([pauli.string for pauli in form.clifford.zs])
    layers.couple(rest, along=layers.xs, changing=layers.zs)
    return layers.plan, sets * work_per_set


class _Layers:
    """The plan so far, and the strings that it leaves on each wire's X and Z."""

    def __init__(self, form: PauliForm) -> None:
        start = Frame(form.num_qubits)
        self.xs, self.zs = ([pauli.string for pauli in side] for side in (start.xs, start.zs))
        self.plan: Plan = []
        self._to_do = {index: each.pauli.string for index, each in enumerate(form.rotations)}

    def make(self, move: Coupling | int) -> None:
        self.plan.append(move)
        rotation = move.rotation if isinstance(move, Coupling) else move
        if rotation is not None:
            del self._to_do[rotation]
        if isinstance(move, Coupling):
            for side in (self.xs, self.zs):
                for wire, string in enumerate(side):
                    side[wire] ^= move.second * anticommute(string, move.first)
                    side[wire] ^= move.first * anticommute(string, move.second)

    def rotate_what_is_light(self) -> int:
        """Does the rotations that are due and lie on one or two wires. Returns how many remain."""
        waiting: list[int] = []
        for index, string in list(self._to_do.items()):
            if len(waiting) == _HORIZON:
                break
            if _commutes_with(waiting, string) and np.any(self.bits([string]), axis=0).sum() <= 2:
                self.make(index)
            else:
                waiting.append(string)
        return len(self._to_do)

    def commuting_set(self) -> list[int]:
        """Independent strings, one for each wire, with as many as fit of those that are due."""
        chosen: list[int] = []
        spare = list(self.xs)
        upcoming = list(itertools.islice(self._to_do.values(), _HORIZON))
        for place, string in enumerate(upcoming):
            if not _commutes_with(upcoming[:place], string):
                continue
            crossing = [other for other in spare if anticommute(string, other)]
            spare = [s ^ crossing[0] if s in crossing else s for s in spare]
            chosen.append(string)
        strings = chosen + spare
        return [strings[index] for index in _independent(strings)]

    def bits(self, strings: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The x and the z bits of the strings, on the wires as they are now."""
        duals = list(map(dual, strings))
        x, z = (
            np.array([[(axis & each).bit_count() & 1 for axis in side] for each in duals])
            for side in (self.zs, self.xs)
        )
        return x, z

    def bring_to_wires(self, strings: Sequence[int]) -> None:
        """Makes the i-th string the X of wire i."""
        xs, zs = self.xs, self.zs
        # Hadamards on the wires whose columns add nothing make A invertible.
        for wire in set(range(len(xs))) - set(_independent(_words(self.bits(strings)[0].T))):
            xs[wire], zs[wire] = zs[wire], xs[wire]
        a, b = self.bits(strings)
        identity, wanted = np.identity(len(a), int), _symmetriser(a)
        self.couple((_inverse(a) @ b + wanted) % 2, along=zs, changing=xs)
        b = a @ wanted % 2
        self.couple(_inverse(b) @ (a + identity) % 2, along=xs, changing=zs)
        self.couple(b, along=zs, changing=xs)

    def couple(self, matrix: np.ndarray, along: list[int], changing: list[int]) -> None:
        """One layer. The matrix's diagonal stands for one-qubit gates."""
        self.plan += [Coupling(along[a], along[b]) for a, b in np.argwhere(np.triu(matrix, 1))]
        for wire, row in enumerate(matrix):
            changing[wire] ^= _sum(itertools.compress(along, row))


def _commutes_with(others: Iterable[int], string: int) -> bool:
    return not any(anticommute(other, string) for other in others)


def _symmetriser(matrix: np.ndarray) -> np.ndarray:
    """An invertible symmetric S for which A·S is symmetric. Every square matrix A has one.

    Let K have the columns v, Av, A²v, … for as long as they are independent, and W the rows w, wA,
    wA², … likewise. G = W·K and W·A·K are symmetric, as an entry depends only on the sum of its
    indices. If G is square and invertible, K·G⁻¹·Kᵀ serves on the span of K, and A keeps the kernel
    of W to itself. So the space is split off piece by piece, with random v and w from what is left.
    """
    # Products of floats are the fastest, and these are exact.
    matrix, rng = matrix.astype(np.float32), random.Random(0)
    found, onto_rest = np.zeros_like(matrix), np.identity(len(matrix), np.float32)
    while onto_rest.any():
        v, w = (np.array([rng.getrandbits(1) for _ in matrix], np.float32) for _ in range(2))
        columns = _krylov_basis(matrix, onto_rest @ v % 2).T
        rows = _krylov_basis(matrix.T, w @ onto_rest % 2)
        products = rows @ columns % 2
        if 0 < len(_independent(_words(products))) == max(products.shape):
            solved = columns @ _inverse(products).astype(np.float32) % 2
            found, onto_rest = (found + solved @ columns.T) % 2, (onto_rest + solved @ rows) % 2
    return found.astype(int)


def _krylov_basis(matrix: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The rows v, Av, A²v, … up to the first that is a sum of earlier ones."""
    powers, again = itertools.tee(
        itertools.accumulate(itertools.repeat(matrix), lambda v, a: a @ v % 2, initial=start)
    )
    size = next(place for place, (rest, _) in enumerate(eliminated(_words(powers))) if not rest)
    return np.array(list(itertools.islice(again, size)), np.float32).reshape(size, len(matrix))


def _inverse(matrix: np.ndarray) -> np.ndarray:
    size = len(matrix)
    mixes = [mix for _, mix in eliminated(_words(np.vstack([matrix, np.identity(size, int)])))]
    return np.array([[mix >> place & 1 for place in range(size)] for mix in mixes[size:]])


def _independent(words: Iterable[int]) -> list[int]:
    """The places of the words that are no sum of earlier ones."""
    return [place for place, (rest, _) in enumerate(eliminated(words)) if rest]


def _words(rows: Iterable[np.ndarray]) -> Iterator[int]:
    return (int.from_bytes(np.packbits(row != 0).tobytes()) for row in rows)


def _sum(words: Iterable[int]) -> int:
    return functools.reduce(operator.xor, words, 0)
