"""What stands behind the page. None of this needs a browser or Solara."""

import json
import shlex
import threading
from pathlib import Path

import pytest

from coevo_abm.cli import main
from coevo_abm.stage.run import row_of
from coevo_abm.support import progress
from coevo_abm.support.settings import Settings
from coevo_abm.targeting import searcher
from coevo_abm.visualization import captions, form
from coevo_abm.visualization.session import Session
from coevo_abm.visualization.sources import Sources

from .waiting import settled

TRIANGLE = b"a b\nb c\nc a\n"


def finish(session):
    while not session.model.result.ending:
        session.step(100)
    return session.model.result


def notices(session):
    return " ".join(notice.text for notice in session.scene.notices)


@pytest.fixture
def searches(monkeypatch):
    """The methods that have been asked to search."""
    asked, real = [], searcher.search
    monkeypatch.setattr(searcher, "search", lambda ask: asked.append(ask.method) or real(ask))
    return asked


@pytest.mark.parametrize(
    "changes",
    [
        {"policy": "none"},
        {"policy": "constant", "scheduler": "synchronous", "beta": "0.8"},
        {"policy": "feedback", "variant": "paper", "activation_probability": "0.7", "window": "3"},
        {"policy": "adaptive", "budget": "6", "seed": "5", "lambda_": "0.3"},
    ],
)
@pytest.mark.parametrize("searched", [False, True])
def test_the_command_repeats_the_run(session, capsys, changes, searched):
    for name, value in changes.items():
        session.change(name, value)
    if searched:
        session.search()
    run = finish(settled(session))
    assert session.error is None
    with pytest.raises(SystemExit):
        main([*shlex.split(session.scene.settings.command())[1:], "--json"])
    assert json.loads(capsys.readouterr().out)["runs"] == [row_of(run)]


def test_the_comparison_meets_the_activations_of_the_run_and_follows_changes(session):
    session.show_comparison(True)
    session.change("seed", "3")
    assert finish(settled(session)) in session.comparison.runs
    before = session.comparison
    session.toggle(2)
    assert finish(settled(session)) in session.comparison.runs
    assert session.comparison.runs != before.runs


def test_quick_clicks_all_count(session):
    for index in (2, 3, 0, 3, 4, 99):
        session.toggle(index)
    assert settled(session).scene.campaign.targets == (1, 2, 4, 5, 33)


def test_a_search_is_repeated_only_when_its_answer_can_change(session, searches):
    session.search()
    found = settled(session).scene.campaign.targets
    for act in (
        lambda: session.change("policy", "constant"),
        session.reset,
        session.clear_targets,
        session.search,
    ):
        act()
        settled(session)
    assert (searches, session.scene.campaign.targets) == (["degree"], found)
    session.change("beta", "0.9")
    settled(session)
    assert searches == ["degree", "degree"]


def test_the_verdict_sets_a_choice_against_the_search(session):
    session.change("method", "random")
    session.search()
    size = settled(session).scene.rival.size
    session.clear_targets()
    assert f"The search needs {size}." in captions.verdict(settled(session).scene)["detail"]
    for index in (1, 5, 33):
        session.toggle(index)
    verdict = captions.verdict(settled(session).scene)
    assert verdict["headline"] == "This set converts 34 of 34"
    assert ("You beat" if size > 3 else "You match") in verdict["detail"]


def test_cancelling_ends_a_search_and_keeps_the_new_network(session, monkeypatch):
    searching = threading.Event()

    def endless(request):
        with progress.task("Searching") as advance:
            while True:
                searching.set()
                advance(1)

    monkeypatch.setattr(searcher, "search", endless)
    session.upload("triangle.txt", TRIANGLE)
    assert searching.wait(120)
    work = session.work["scene"]
    assert (work.task.description, session.provisional) == ("Searching", True)
    session.cancel()
    work.thread.join(120)
    assert not work.thread.is_alive()
    session.toggle(0)
    assert settled(session).scene.campaign.targets == ("a",)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("lambda_", "0", "lambda must lie"),
        ("lambda_", "nan", "lambda must lie"),
        ("beta", "", "β must be a number"),
        ("beta", "9" * 400, "beta must lie"),
        ("budget", "-1", "budget must be a whole number"),
        ("window", "2.5", "window must be a whole number"),
        ("activation_probability", "2", "probability must lie"),
        ("seed", "seven", "seed must be a number"),
        ("policy", "bribery", "policy must be one of"),
        ("people", "people.csv", "setting must be one of"),
    ],
)
def test_a_bad_value_is_refused_and_the_run_is_kept(session, name, value, cause):
    session.step(3)
    model, settings = session.model, session.wanted
    session.change(name, value)
    assert cause in settled(session).error
    assert (session.model, session.wanted, model.result.steps) == (model, settings, 3)


@pytest.mark.parametrize("scheduler", form.CHOICES["scheduler"])
def test_every_scheduler_on_offer_runs(session, scheduler):
    session.change("window", "2")
    session.change("scheduler", scheduler)
    settled(session).step(2)
    assert (session.error, session.scene.settings.scheduler) == (None, scheduler)
    assert session.model.result.steps == 2


def test_a_visitor_cannot_name_a_file(session, tmp_path):
    (tmp_path / "private.txt").write_bytes(TRIANGLE)
    session.choose_network({"source": str(tmp_path / "private.txt")})
    assert "upload it" in settled(session).error
    session.choose_network(
        {"source": "karate", "people": "private.txt", "influence": "private.txt"}
    )
    assert (settled(session).error, session.wanted.possible_files()) == (None, [])


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("../../up.txt", "up.txt"),
        ("C:\\a\\b.txt", "b.txt"),
        ("karate", "./karate"),
        ("..", "upload"),
    ],
)
def test_an_upload_stays_in_its_folder_and_goes_with_the_tab(session, name, shown):
    session.upload(name, TRIANGLE)
    settings = settled(session).scene.settings
    stored = Path(settings.network)
    assert session.model.network.labels == ("a", "b", "c")
    assert session.sources.as_shown(settings).network == shown
    assert stored.resolve().parents[1].name.startswith("coevo-abm-")
    assert str(stored.parent) not in notices(session)
    session.close()
    assert not stored.exists()


def test_a_bad_upload_does_not_spoil_a_good_one_of_the_same_name(session):
    session.upload("ties.txt", TRIANGLE)
    settled(session).upload("ties.txt", b"")
    assert settled(session).error.startswith("ties.txt")
    session.change("beta", "0.9")
    assert (settled(session).error, session.model.network.size) == (None, 3)


def test_uploads_and_notices_stay_with_their_tab(session):
    other = Session()
    session.upload("chain.txt", b"a b\nb c\n")
    session.choose_network({"source": "chain.txt", "directed": True})
    other.choose_network({"source": "er:n=5,p=1"})
    assert "1 listening to nobody" in notices(settled(session))
    assert notices(settled(other)) == ""
    other.choose_network({"source": "chain.txt"})
    assert "upload it" in other.error


def test_the_served_population_outlives_its_file(tmp_path, monkeypatch):
    file, people = tmp_path / "ties.txt", tmp_path / "people.csv"
    file.write_bytes(TRIANGLE)
    people.write_text("label,beta\nb,0.9\n")
    monkeypatch.setattr(Sources, "served", Sources.served)
    monkeypatch.setattr(Sources, "_served_network", None)
    Sources.serve(Settings(network=str(file), people=str(people)))
    file.unlink()
    session = Session()
    session.choose_network({"source": "er:n=5,p=1"})
    assert settled(session).model.network.size == 5
    session.choose_network(session.sources.menu()[0])
    assert settled(session).scene.campaign.population.beta.tolist() == [0.6, 0.9, 0.6]
