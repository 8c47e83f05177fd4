import json

import pytest

from hardware.cli import main


class Command:
    """Calls the command in this process, so a traceback would fail the test."""

    def __init__(self, capsys):
        self._capsys = capsys
        self.errors = ""

    def __call__(self, *arguments, status=0):
        found = main([str(argument) for argument in arguments])
        output, self.errors = self._capsys.readouterr()
        assert found == status, self.errors
        return output

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json"))

    def refusal(self, *arguments):
        assert self(*arguments, "--json", status=2) == ""
        return self.errors


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command(capsys)
