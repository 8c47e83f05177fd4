"""Which `max_error` gives the best success under noise?

A Fourier adder is full of rotations so small that the noise of running one does more harm than
leaving it out. Dropping them helps, until the dropped ones matter. Run this with the name of the
picture to write.
"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import cirq
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import cirq_sbp as sbp
import hardware
from hardware import SuccessRate, success_rate

DEVICE = "forte"


class Trial(NamedTuple):
    max_error: float
    entangling_gates: int
    ideal: SuccessRate
    noisy: SuccessRate


def try_max_error(max_error: float, width: int, shots: int) -> Trial:
    x, y = sbp.Register("x", width), sbp.Register("y", width)
    a, b = 2 ** (width + 1) // 3, 2**width - 1
    circuit = cirq.Circuit(
        x.load(a), y.load(b), sbp.accumulate(x, into=y, strategy="parity"), y.measure()
    )
    program = hardware.compile(circuit, DEVICE, max_error=max_error)

    def rate(noise: str | None) -> SuccessRate:
        result = hardware.IonTrapSimulator(noise, seed=1).run(program.circuit, repetitions=shots)
        return success_rate(y.histogram(result)[(a + b) % 2**width], shots)

    return Trial(max_error, program.cost.entangling_gates, rate(None), rate(DEVICE))


def draw(trials: Sequence[Trial], width: int, picture: str | Path) -> None:
    figure = Figure(figsize=(8, 4), layout="constrained")
    ax, places = figure.subplots(), range(len(trials))
    ax.plot(places, [t.ideal.rate for t in trials], "s--", color="grey", label="without noise")
    rates, lows, highs = zip(*(t.noisy for t in trials), strict=True)
    ax.plot(places, rates, "o-", color="#0072b2", label=f"{DEVICE}, with 95% interval")
    ax.fill_between(places, lows, highs, color="#0072b2", alpha=0.2, linewidth=0)
    ax.set_xticks(places, [f"{t.max_error:g}\n({t.entangling_gates})" for t in trials])
    ax.set(xlabel="max_error (two-qubit gates)", ylabel="Shots with the right answer")
    ax.set(title=f"{width}-bit Fourier addition", ylim=(0, 1.03))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(alpha=0.3)
    ax.legend()
    figure.savefig(picture, dpi=110)


def main(
    picture: str | Path = "best_max_error.png",
    max_errors: Sequence[float] = (0, 0.01, 0.03, 0.1, 0.3, 1, 2, 4, 8),
    width: int = 10,
    shots: int = 4000,
) -> list[Trial]:
    trials = [try_max_error(max_error, width, shots) for max_error in max_errors]
    for trial in trials:
        print(
            f"max_error {trial.max_error:<4g} {trial.entangling_gates:4} gates: right in "
            f"{trial.noisy}, without noise {trial.ideal.rate:.1%}"
        )
    print(f"Best: max_error={max(trials, key=lambda trial: trial.noisy.rate).max_error:g}")
    draw(trials, width, picture)
    print(f"Wrote {picture}")
    return trials


if __name__ == "__main__":
    main(*sys.argv[1:2])
