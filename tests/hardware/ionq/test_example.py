import re

from examples import compile_simulate_submit


def test_the_example_ends_in_a_dry_run(ionq_server, capsys):
    compile_simulate_submit.main()
    output = capsys.readouterr().out
    assert 50 < float(re.search(r"-4 comes out in ([\d.]+)%", output)[1]) < 100
    assert re.search(r"1000 shots: [\d.]+ usd", output)
    assert [job["dry_run"] for job in ionq_server.accepted] == [True]


def test_without_a_key_the_example_stops_before_ionq(ionq_server, capsys, monkeypatch):
    monkeypatch.delenv("IONQ_API_KEY")
    compile_simulate_submit.main()
    assert "Set IONQ_API_KEY" in capsys.readouterr().out
    assert not ionq_server.requests
