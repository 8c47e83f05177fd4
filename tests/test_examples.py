import itertools
import math

from examples import factoring, grover_knapsack, paper_cases, sine


def test_paper_cases(capsys):
    assert list(paper_cases.main().values()) == [6, -6, 18, 10]
    assert "U_G(3)" in capsys.readouterr().out


def test_grover_finds_the_best_knapsack():
    def total(amounts, choice):
        return sum(itertools.compress(amounts, choice))

    choices = itertools.product([0, 1], repeat=len(grover_knapsack.VALUES))
    fitting = [c for c in choices if total(grover_knapsack.WEIGHTS, c) <= grover_knapsack.CAPACITY]
    best = max(fitting, key=lambda choice: total(grover_knapsack.VALUES, choice))
    choice, value = grover_knapsack.main()
    assert (tuple(choice.values()), value) == (best, total(grover_knapsack.VALUES, best))


def test_factoring():
    assert factoring.main() == {15: [3, 5], 21: [3, 7]}


def test_the_sine_is_within_half_a_step_of_the_curve(tmp_path):
    points = sine.main(str(tmp_path / "sine.png"))
    assert len(points) == 64
    assert max(abs(y - math.sin(x)) for x, y in points.items()) <= 2**-6
    assert (tmp_path / "sine.png").read_bytes().startswith(b"\x89PNG")
