import math

from examples import paper_cases, sine


def test_paper_cases(capsys):
    assert list(paper_cases.main().values()) == [6, -6, 18, 10]
    assert "U_G(3)" in capsys.readouterr().out


def test_the_sine_is_within_half_a_step_of_the_curve(tmp_path):
    points = sine.main(str(tmp_path / "sine.png"))
    assert len(points) == 64
    assert max(abs(y - math.sin(x)) for x, y in points.items()) <= 2**-6
    assert (tmp_path / "sine.png").read_bytes().startswith(b"\x89PNG")
