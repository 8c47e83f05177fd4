"""Draws every shot's errors up front, and packs the shots into jobs that can run anywhere."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import cast

import attrs
import numpy as np

from hardware.simulation.matrices import IDENTITY, PAULIS, Matrix, product
from hardware.simulation.state import Limits
from hardware.simulation.tape import ErrorSite, Local, Tape
from hardware.simulation.trajectory import Tally, Trajectory

# In order of time: the position of a `Local`, and an error just before it.
Errors = tuple[tuple[int, Matrix], ...]

# Enough to keep many workers busy, and few enough that sending each one the tape is cheap.
_MOST_JOBS = 64
_FEWEST_TRAJECTORIES = 8


@attrs.frozen
class Job:
    """Some trajectories, each a set of errors and the shots that met it.

    A job carries its own seed, so its result does not depend on where or when it runs.
    """

    tape: Tape
    limits: Limits
    seed: int
    trajectories: Sequence[tuple[Errors, Sequence[int]]]

    @property
    def shots(self) -> list[int]:
        return [shot for _, shots in self.trajectories for shot in shots]

    def run(
        self, on_progress: Callable[[int], None] = lambda shots: None
    ) -> tuple[np.ndarray, Tally]:
        """The records of `shots`, in that order."""
        rng, tally, records = np.random.default_rng(self.seed), Tally(), []
        for errors, shots in self.trajectories:
            steps = list(self.tape.steps)
            for position, error in reversed(errors):
                struck = cast(Local, steps[position])
                steps[position] = Local(struck.qubit, product(struck.matrix, error))
            trajectory = Trajectory(self.tape, steps, self.limits, rng, flawless=not errors)
            records.append(trajectory.sample(len(shots), on_progress))
            tally.include(trajectory.tally)
        return np.concatenate(records), tally


def plan_jobs(
    tape: Tape, sites: Sequence[ErrorSite], shots: int, limits: Limits, rng: np.random.Generator
) -> list[Job]:
    """Shots with the same errors, above all those with none, share one trajectory."""
    shots_by_errors: dict[Errors, list[int]] = defaultdict(list)
    errors_by_shot = _draw_errors(sites, shots, rng)
    for shot in range(shots):
        shots_by_errors[tuple(errors_by_shot.get(shot, ()))].append(shot)
    trajectories = list(shots_by_errors.items())
    size = max(_FEWEST_TRAJECTORIES, -(-len(trajectories) // _MOST_JOBS))
    return [
        Job(tape, limits, int(rng.integers(2**63)), trajectories[start : start + size])
        for start in range(0, len(trajectories), size)
    ]


def _draw_errors(
    sites: Sequence[ErrorSite], shots: int, rng: np.random.Generator
) -> dict[int, list[tuple[int, Matrix]]]:
    errors: dict[int, list[tuple[int, Matrix]]] = defaultdict(list)
    counts = rng.binomial(shots, np.array([site.probability for site in sites]))
    for site, count in zip(sites, counts.tolist(), strict=True):
        if not count:
            continue
        struck = rng.choice(shots, count, replace=False).tolist()
        choices = site.errors or PAULIS
        if site.errors:
            picks = rng.choice(len(site.errors), (count, 1), p=site.weights)
        else:
            picks = _draw_paulis(count, len(site.positions), rng)
        for shot, row in zip(struck, picks.tolist(), strict=True):
            for position, pick in zip(site.positions, row, strict=True):
                if choices[pick] is not IDENTITY:
                    errors[shot].append((position, choices[pick]))
    return errors


def _draw_paulis(count: int, width: int, rng: np.random.Generator) -> np.ndarray:
    """Rows of indices into PAULIS, uniform over all but the row of identities."""
    paulis = rng.integers(4, size=(count, width))
    while (harmless := ~paulis.any(axis=1)).any():
        paulis[harmless] = rng.integers(4, size=(harmless.sum(), width))
    return paulis
