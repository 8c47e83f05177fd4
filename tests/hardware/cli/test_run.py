import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest


def test_the_first_example(command):
    output = command("run", "x*y + 0.5", "x=-1.5", "y=3")
    assert output.startswith("x*y + 0.5 = -4\n")
    assert re.search(r"entangling.*\n *forte", output)
    assert command.errors == ""


@pytest.mark.parametrize(
    ("arguments", "value"),
    [
        (["x^2", "x=1.5"], "2.25"),
        (["-x", "x=3"], "-3"),
        (["-y+x", "x=1", "y=3"], "-2"),
        (["-2x × y", "x=−1", "y=2"], "4"),
        (["--seed", "1", "- x", "x=3"], "-3"),
        ([" − x  *y ", "x", "=", "-2", "y : u2 =3"], "6"),
        (["result + 1", "result=3/8"], "1.375"),
        (["3"], "3"),
        (["x - x", "x=2"], "0"),
        (["x*y", "x:s3=-4", "y:s3=-4"], "16"),
        (["x", "x:u4p-1=0.6", "--rounding", "nearest"], "0.5"),
        (["0.5x^2 + 0.25", "x=3", "--into", "u3", "--rounding", "floor"], "4"),
        (["x/2", "x=-3", "--into", "s3", "--rounding", "nearest"], "-1"),
        (["x*y", "x=7", "y=7", "--into", "u5", "--wrap"], "17"),
        (["x + 1", "x=3", "--into", "s3", "--wrap"], "-4"),
        (["x*y", "x=3", "y=3", "--modulus", "5"], "4"),
        (["x*y", "x=3", "y=2", "--strategy", "naive", "--ancillas", "0"], "6"),
        (["x + 1", f"x={2**64 - 1}", "--target", "zz"], str(2**64)),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_values(command, arguments, value):
    report = command.json("run", *arguments, "--shots", 5)
    assert report["counts"] == {value: 5}
    assert (report["expected"], report["success"]["right"]) == (value, 5)
    assert command.errors == ""


@pytest.mark.parametrize("target", ["aria", "lab", "zz", "ms", "gms", "uniform-gms", "cx"])
def test_every_target_runs(command, target):
    report = command.json("run", "x*y", "x=3", "y=-2", "--target", target, "--shots", 2)
    assert (report["target"], report["counts"]) == (target, {"-6": 2})


def test_each_shot_of_a_superposition_is_judged_by_its_own_inputs(command):
    arguments = ("run", "x*y", "x:u2", "y:s3p-1=1.5", "--seed", 1, "--shots", 200)
    ideal = command.json(*arguments)
    assert set(ideal["counts"]) == {"0", "1.5", "3", "4.5"}
    assert ideal["success"]["right"] == 200

    noisy = command.json(*arguments, "--noise", "forte")
    right = [
        Fraction(row["inputs"]["x"]) * 3 / 2 == Fraction(row["value"]) for row in noisy["outcomes"]
    ]
    assert right == [row["right"] for row in noisy["outcomes"]]
    assert noisy["success"]["right"] == sum(
        row["shots"] for row in noisy["outcomes"] if row["right"]
    )
    # Some wrong shots hold a value that would be right for another input.
    assert noisy["success"]["right"] < sum(noisy["counts"][value] for value in ideal["counts"])
    assert noisy == command.json(*arguments, "--noise", "forte")


@pytest.mark.parametrize("noise", ["forte", "aria", "lab", "forte-1", "aria-1"])
def test_noise_marks_the_right_answer_and_gives_an_interval(command, noise):
    output = command("run", "x+y", "x=3", "y=2", "--noise", noise, "--seed", 1, "--shots", 300)
    right = re.search(r"^ +5 +(\d+) +right +#+$", output, re.MULTILINE)[1]
    assert 150 < int(right) < 300
    assert re.search(rf"Right in {right} of 300 shots: .*95% interval", output)
    assert "Predicted:" in output


def test_plot_and_diagram(command):
    report = command.json("run", "x+1", "x=1", "--plot", "counts.PNG", "--draw")
    assert Path("counts.PNG").read_bytes().startswith(b"\x89PNG")
    assert "GPI2" in report["diagram"]


def test_overflow_warns_on_standard_error(command):
    assert command.json("run", "x*y", "x=7", "y=7", "--into", "u4")["counts"] == {"1": 1000}
    assert re.fullmatch(r"warning: .*--wrap.*\n", command.errors)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["x", "x:u2=4"], "Input x: 4 is outside the range of u2"),
        (["x", "x:u4p-1=0.6"], "--rounding floor"),
        (["x", "x=0.1"], "x:s12p-8=0.1 --rounding nearest"),
        (["x", "x=1,5"], "not a number"),
        (["x", "x:q4"], "not a format"),
        (["x*y"], "variable .x..*x=3.*x:u8"),
        (["x*y", "x=1", "--precision", "3"], "variable .y..*y:u8"),
        (["x", "x=u8"], r"Write x:u8\."),
        (["x", "x=S4p-1=1.5"], r"Write x:s4p-1=1\.5\."),
        (["x", "x:8"], r"Write x:u8\."),
        (["x", "x:int8=3"], r"Write x:s8=3\."),
        (["x=3", "x+1"], "formula comes first"),
        (["x", "x=1", "-shots", "5"], "two dashes, as in --shots"),
        (["x", "x"], "not an input"),
        (["x", "+", "y", "x=1", "y=1"], "quotes"),
        (["x", "x=1", "x=2"], "given twice"),
        (["x*y", "x=1"], r"\by\b"),
        (["x", "x=1", "y=1"], r"\by\b"),
        (["1/x", "x=1"], "polynomial"),
        (["9**9**9*x", "x=1"], "limit"),
        (["x**40", "x:u64"], "limit"),
        (["x/2", "x=1", "--into", "u2"], "--rounding"),
        (["x", "x=1", "--rounding", "up"], "floor or nearest"),
        (["x", "x=1", "--strategy", "magic"], "parity"),
        (["x", "x=1", "--target", "magic"], "uniform-gms"),
        (["x", "x=1", "--noise", "magic"], "forte"),
        (["x*y", "x=3", "y=3", "--noise", "forte", "--target", "cx"], "--noise forte.*--target"),
        (["x", "x=1", "--shots", "0"], "--shots"),
        (["x", "x=1", "--shot", "5"], "no option --shot"),
        (["x", "x=1", "--max-error", "nan"], "max.error"),
        (["x", "x=1", "--plot", "counts.doc"], r"\.png"),
        (["x", "x=1", "--plot", "nowhere/counts.png"], "no folder"),
        (["x*y", "x:u10=1", "y:u10=1"], "36.*--target zz"),
        (["x*y", "x:u7=1", "y:u7=1", "--noise", "aria"], "25.*--target ms"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_bad_input_exits_2_with_its_cause(command, arguments, cause):
    assert re.search(cause, command.refusal("run", *arguments))


def test_help_and_version_in_their_usual_spellings(command):
    for words in (["run", "-h"], ["run", "x", "x=1", "-h"], ["help", "run"]):
        assert command(*words) == command("run", "--help")
    assert command("-h") == command("help") == command("--help")
    assert re.fullmatch(r"cirq-sbp \d+\.\d+\S*\n", command("--version"))
    assert command("run", "--version") == command("--version")
    assert command.json("run", "-h", "h=3")["expected"] == "-3"
    assert "Begin with one of run, cost" in command.refusal("x*y", "x=1", "y=1")


def test_help_does_not_import_cirq():
    script = (
        "import sys; from hardware.cli import main\n"
        "for verb in '', 'run', 'cost', 'compile', 'submit', 'result':\n"
        "    assert main([*verb.split(), '--help']) == 0\n"
        "assert not {'cirq', 'numpy', 'sympy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


def test_as_a_module_on_a_console_without_unicode(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    arguments = [sys.executable, "-m", "hardware.cli", "run", "-x × 2", "x=3", "--draw"]
    finished = subprocess.run(arguments, check=True, capture_output=True, text=True)
    assert finished.stdout.splitlines()[0].endswith("= -6")
