"""Run the command line in this process, in an empty folder."""

import json
import shlex
from typing import NamedTuple

import pytest

from coevo_abm.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(command))
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
