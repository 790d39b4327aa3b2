"""A program written against a release keeps working, and its seeded runs stay the same."""

import json
from pathlib import Path

import pytest
from typer import rich_utils

from tests.released import behaviour

RECORDED = json.loads(Path(__file__).with_name("recorded.json").read_text())
CASES = behaviour.seeded_cases()


def test_every_argument_keeps_its_name_kind_and_default():
    now = behaviour.signatures()
    for name, arguments in RECORDED["signatures"].items():
        public = {pair for pair in arguments.items() if not pair[0].startswith("_")}
        assert public <= now[name].items(), name


@pytest.mark.parametrize("part", ["members", "flags", "json_keys"])
def test_no_name_is_gone(part, monkeypatch):
    monkeypatch.setattr(rich_utils, "MAX_WIDTH", 200)
    now = getattr(behaviour, part)()
    gone = {owner: set(names) - set(now[owner]) for owner, names in RECORDED[part].items()}
    assert {owner: names for owner, names in gone.items() if names} == {}


@pytest.mark.parametrize("name", RECORDED["runs"])
def test_a_seeded_run_is_unchanged(name):
    campaign, options = CASES[name]
    engines = ["arrays", "mesa"] if campaign.population.size < 100 else ["arrays"]
    for engine in engines:
        assert behaviour.outcome(campaign, options, engine) == pytest.approx(RECORDED["runs"][name])
