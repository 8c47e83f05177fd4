from examples import best_max_error, success_against_width

PNG = b"\x89PNG"


def test_success_falls_with_width_and_stays_above_the_prediction(tmp_path):
    picture = tmp_path / "chart.png"
    points = success_against_width.main(picture, (1, 5), (1, 3), shots=200)
    assert len(points) == 12
    for narrow, wide in zip(points[::2], points[1::2], strict=True):
        assert narrow.simulated.rate > max(0.9, wide.simulated.rate)
    assert all(point.simulated.high > point.error_free for point in points)
    assert picture.read_bytes().startswith(PNG)


def test_some_error_is_better_than_none_or_too_much(tmp_path):
    picture = tmp_path / "chart.png"
    exact, some, much = best_max_error.main(picture, (0, 1, 20), width=9, shots=600)
    assert exact.ideal.rate == 1
    assert some.noisy.rate > max(exact.noisy.rate, much.noisy.rate)
    assert picture.read_bytes().startswith(PNG)
