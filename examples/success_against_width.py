"""How wide can an addition or a multiplication be before noise takes the answer?

Simulates both on each preset, and charts the success rate beside the predicted chance of an
error-free shot. Run it with the name of the picture to write.
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import cirq
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

import cirq_sbp as sbp
import hardware
from hardware import SuccessRate, success_rate

COLOURS = {"forte": "#0072b2", "aria": "#e69f00", "lab": "#009e73"}


class Point(NamedTuple):
    operation: str
    device: str
    width: int
    simulated: SuccessRate
    error_free: float


Problem = tuple[cirq.Circuit, sbp.Register, int]


def operands(width: int) -> tuple[int, int]:
    """1010… and 1111…, which set off carries all along the register."""
    return 2 ** (width + 1) // 3, 2**width - 1


def addition(width: int) -> Problem:
    x, y = sbp.Register("x", width), sbp.Register("y", width)
    a, b = operands(width)
    circuit = cirq.Circuit(x.load(a), y.load(b), sbp.accumulate(x, into=y), y.measure())
    return circuit, y, (a + b) % 2**width


def multiplication(width: int) -> Problem:
    x, y = sbp.Register("x", width), sbp.Register("y", width)
    z = sbp.Register("z", 2 * width)
    a, b = operands(width)
    return cirq.Circuit(x.load(a), y.load(b), sbp.evaluate(x * y, into=z), z.measure()), z, a * b


def simulate(build: Callable[[int], Problem], device: str, width: int, shots: int) -> Point | None:
    """None if the registers do not fit in the trap."""
    circuit, register, answer = build(width)
    if len(circuit.all_qubits()) > hardware.IonTrapDevice.preset(device).ions:
        return None
    program = hardware.compile(circuit, device)
    result = hardware.IonTrapSimulator(device, seed=1).run(program.circuit, repetitions=shots)
    rate = success_rate(register.histogram(result)[answer], shots)
    error_free = hardware.predict(program, device).error_free_probability
    return Point(build.__name__, device, width, rate, error_free)


def draw(points: Sequence[Point], picture: str | Path) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    titles = {"addition": "y += x", "multiplication": "z = x × y"}
    panels = figure.subplots(1, 2, sharey=True)
    for ax, (operation, title) in zip(panels, titles.items(), strict=True):
        for device, colour in COLOURS.items():
            curve = [p for p in points if (p.operation, p.device) == (operation, device)]
            widths = [p.width for p in curve]
            rates, lows, highs = zip(*(p.simulated for p in curve), strict=True)
            ax.plot(widths, rates, "o-", color=colour, label=device)
            ax.fill_between(widths, lows, highs, color=colour, alpha=0.2, linewidth=0)
            ax.plot(widths, [p.error_free for p in curve], ":", color=colour)
        ax.set(title=title, xlabel="Bits in each operand", ylim=(0, 1))
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.grid(alpha=0.3)
    panels[0].set_ylabel("Right answers, with 95% interval")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    dotted = Line2D([], [], linestyle=":", color="grey", label="predicted error-free")
    panels[1].legend(handles=[*panels[1].get_legend_handles_labels()[0], dotted])
    figure.savefig(picture, dpi=110)


def main(
    picture: str | Path = "success_against_width.png",
    addition_widths: Sequence[int] = (2, 4, 6, 8, 10, 12, 14, 16),
    multiplication_widths: Sequence[int] = (1, 2, 3, 4, 5, 6),
    shots: int = 1000,
) -> list[Point]:
    points = []
    for build, widths in [(addition, addition_widths), (multiplication, multiplication_widths)]:
        for device in COLOURS:
            for width in widths:
                if point := simulate(build, device, width, shots):
                    points.append(point)
                    print(
                        f"{point.operation:14} {device:5} {width:2} bits: right in "
                        f"{point.simulated}, predicted error-free {point.error_free:.1%}"
                    )
    draw(points, picture)
    print(f"Wrote {picture}")
    return points


if __name__ == "__main__":
    main(*sys.argv[1:2])
