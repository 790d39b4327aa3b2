"""The page in Chromium, against the real server."""

import csv
import json
import re
import shlex
import subprocess
import sys
from importlib.util import find_spec

import pytest

from coevo_abm.model import CoevolutionModel
from coevo_abm.targeting.checks import check_targets

from .harness import SERVE, free_port, server

pytestmark = pytest.mark.browser

# The program, but with an `anneal` that goes on until it is cancelled.
ENDLESS_ANNEAL = """
import time
from coevo_abm import cli
from coevo_abm.support import progress
from coevo_abm.policies import campaign

def find_targets(population, real=campaign.find_targets, **options):
    with progress.task("Searching for ever") as advance:
        while options["method"] == "anneal":
            advance(1)
            time.sleep(0.02)
    return real(population, **options)

campaign.find_targets = find_targets
cli.main()
"""


def shows(tab, selector):
    from playwright.sync_api import expect

    return expect(tab.page.locator(selector))


def marked(tab, mark):
    people = tab.page.locator(f".crowd .person.{mark}")
    return people.evaluate_all("people => people.map(person => Number(person.dataset.index))")


def places(tab):
    people = tab.page.locator(".crowd .person")
    return people.evaluate_all("people => people.map(person => person.getAttribute('transform'))")


def person(tab, index):
    return tab.page.locator(f".crowd .person[data-index='{index}'] .body")


def take_steps(tab, count):
    for step in range(count):
        tab.button("Step").click()
        shows(tab, ".clock b").to_have_text(str(step + 1))
        shows(tab, ".network").to_have_attribute("data-step", str(step + 1))


def upload(tab, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    tab.page.set_input_files("input[type=file]", file)


def test_the_network_charts_and_buttons_fit_both_screens(tab):
    for width, height in ((1280, 720), (1920, 1080)):
        tab.page.set_viewport_size({"width": width, "height": height})
        shows(tab, ".crowd .person").to_have_count(34)
        shows(tab, ".charts figure svg").to_have_count(4)
        parts = tab.page.locator(".panel, .crowd, .charts svg, .transport button").all()
        for box in (part.bounding_box() for part in parts):
            assert 0 <= box["x"] < box["x"] + box["width"] <= width + 1
            assert 0 <= box["y"] < box["y"] + box["height"] <= height + 1
        areas = {
            name: (box := tab.page.locator(f".panel.{name}").bounding_box())["width"]
            * box["height"]
            for name in ("network", "charts", "controls", "notebook")
        }
        assert max(areas, key=areas.get) == "network"
    ties = tab.page.locator(".ties path").evaluate_all("all => all.map(p => p.getAttribute('d'))")
    assert "".join(ties).count("L") == 78


def test_step_and_hover_show_the_model_and_reset_keeps_everything(tab):
    chosen = {"λ": "0.3", "Policy": "constant", "Chance p": "0.6", "Window T": "5", "Seed": "7"}
    for label, value in chosen.items():
        tab.set(label, value)
    targets, layout = marked(tab, "target"), places(tab)
    model = CoevolutionModel(
        lambda_=0.3, targets=targets, policy="constant", activation_probability=0.6, window=5,
        base_seed=7,
    )  # fmt: skip
    for _ in range(4):
        model.step()

    for _ in range(3):
        take_steps(tab, 4)
        shows(tab, "[data-series=effort] b").to_have_text(str(4 * len(targets)))
        assert marked(tab, "active") == list(model.active)
        assert marked(tab, "adopter") == [one.label for one in model.people if one.action > 0]
        assert marked(tab, "addressed") == targets
        assert tab.page.get_attribute("[data-series=effort] .curve", "d").count("L") == 4

        person(tab, 2).hover()
        shows(tab, ".card h3").to_have_text("2")
        shown = [float(t.replace("−", "-")) for t in tab.page.locator(".card dd").all_inner_texts()]
        one = model.people[2]
        terms = [2 * 0.6 * 0.7 * one.information(), 0.4 * one.actions_seen()]
        assert shown == pytest.approx([one.action, one.opinion, *terms, sum(terms)], abs=2e-3)

        with tab.new_run():
            tab.button("Reset").click()
        shows(tab, ".clock b").to_have_text("0")
        shows(tab, ".crowd .adopter, .crowd .active").to_have_count(0)
        assert (marked(tab, "target"), places(tab)) == (targets, layout)
        assert {label: tab.control(label).input_value() for label in chosen} == chosen


def test_play_ends_where_the_shown_command_does(tab, tmp_path):
    tab.enter("Speed", "2 steps/s")
    tab.button("Play").click()
    shows(tab, ".clock b").not_to_have_text(re.compile("^[01]$"))
    tab.button("Pause").click()
    shows(tab, ".transport button:text-is('Step')").to_be_enabled()
    tab.enter("Speed", "Every 20th step")
    tab.button("Play").click()
    shows(tab, ".summary").to_contain_text("Settled")
    shows(tab, ".crowd .adopter").to_have_count(34)
    shows(tab, ".play").to_be_disabled()

    tab.page.get_by_role("tab", name="Repeat").click()
    tab.button("Copy the command").click()
    copied = tab.page.evaluate("getSelection().toString()")
    assert copied == "coevo-abm run --policy feedback"
    _, *words = shlex.split(copied)
    command = [sys.executable, "-m", "coevo_abm", *words, "--json", "--out", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    (run,) = json.loads(done.stdout)["runs"]
    assert tab.page.inner_text(".clock b") == str(run["steps"])
    with tab.page.expect_download() as download:
        tab.button("Download the data (CSV)").click()
    assert download.value.path().read_text() == (tmp_path / "out/timeseries.csv").read_text()

    tab.page.get_by_role("tab", name="Compare").click()
    shows(tab, "[data-policy=feedback] .effort").to_have_text(f"{run['effort']:,.0f}")
    shows(tab, "[data-policy=feedback] .time").to_have_text(str(run["consensus_time"]))
    shows(tab, "[data-series=effort] .rival").to_have_count(3)
    with tab.page.expect_download() as download:
        tab.button("Download the comparison (CSV)").click()
    rows = csv.DictReader(download.value.path().read_text().splitlines())
    assert {row["policy"] for row in rows} == {"constant", "feedback", "adaptive"}


def test_clicks_choose_targets_in_their_own_tab_only(tab, open_tab, address):
    other = open_tab(address)
    found = marked(other, "target")
    tab.page.bring_to_front()
    with tab.new_run():
        tab.button("Clear").click()
    for index, targets in ((33, [33]), (5, [5, 33]), (33, [5])):
        with tab.new_run():
            person(tab, index).click()
        rest = check_targets("karate", targets=targets)
        shows(tab, ".verdict h2").to_have_text(f"This set converts {len(rest.adopters)} of 34")
        assert (marked(tab, "target"), marked(tab, "holdout")) == (targets, list(rest.holdouts))
    take_steps(tab, 2)
    assert (marked(other, "target"), other.page.inner_text(".clock b")) == (found, "0")

    with tab.new_run():
        tab.button("Search").click()
    shows(tab, ".verdict h2").to_have_text("This set converts 34 of 34")
    assert marked(tab, "target") == found


def test_the_page_goes_on_after_bad_input(tab):
    with tab.new_run():
        tab.button("Beyond persuasion").click()
    shows(tab, ".notice.warn").to_contain_text("No target set can work")
    tab.enter("β", "7")
    shows(tab, ".refusal").to_contain_text("beta must lie in (0, 1], not 7")
    shows(tab, "input[aria-label='β']").to_have_value("0.6")
    upload(tab, "page.csv", "<html><body>Not found</body></html>")
    shows(tab, ".refusal p").to_have_text(re.compile(r"^page\.csv is a web page"))
    tab.set("λ", "0.4")
    shows(tab, ".refusal, .notice.warn").to_have_count(0)
    take_steps(tab, 1)

    with tab.new_run():
        upload(tab, "class.csv", "source,target\n<b>x</b>,{{ 1+1 }}\n{{ 1+1 }},Zoë\nAl,Bo\n")
    names = tab.page.locator(".crowd .name").all_text_contents()
    assert set(names) == {"<b>x</b>", "{{ 1+1 }}", "Zoë", "Al", "Bo"}
    shows(tab, ".notices").to_contain_text("Read class.csv as")
    person(tab, names.index("<b>x</b>")).hover()
    shows(tab, ".card h3").to_have_text("<b>x</b>")
    shows(tab, ".card h3 b").to_have_count(0)


def test_a_network_too_large_to_draw_keeps_its_charts(tab):
    tab.set("λ", "0.9")  # No set works, so there is no search to wait for.
    tab.set("Name or generator", "ba:n=2001,m=2")
    shows(tab, ".network").to_contain_text("2,001 people are too many to draw")
    shows(tab, ".crowd").to_have_count(0)
    take_steps(tab, 2)
    shows(tab, "[data-series=distance] .curve").to_have_attribute("d", re.compile("L.*L"))
    tab.set("Network", "karate")
    shows(tab, ".crowd .person").to_have_count(34)


def test_served_layers_can_be_told_apart_and_a_long_search_cancelled(open_tab, tmp_path):
    (tmp_path / "sees.txt").write_text("a b\nb c\nc d\n")
    (tmp_path / "hears.txt").write_text("a c\na d\nb d\na b\n")
    layers = ["--influence", tmp_path / "sees.txt", "--communication", tmp_path / "hears.txt"]
    with server(["-c", ENDLESS_ANNEAL, *SERVE[2:], *layers, "--lambda", "0.25"]) as address:
        tab = open_tab(address)
        assert tab.control("λ").input_value() == "0.25"
        for layer, count in (("influence", 3), ("communication", 4), ("both", 7)):
            tab.button(layer).click()
            tab.page.wait_for_function(
                "count => document.querySelector('.ties').innerHTML.split('L').length == count + 1",
                arg=count,
            )

        tab.enter("Method", "anneal")
        shows(tab, ".task").to_contain_text("Searching for ever")
        take_steps(tab, 2)
        tab.button("Cancel").click()
        tab.wait_until_idle()
        shows(tab, "select[aria-label=Method]").to_have_value("auto")
        shows(tab, ".clock b").to_have_text("2")
        tab.page.close()


def test_solara_runs_the_page_as_a_script(open_tab):
    port = free_port()
    script = find_spec("coevo_abm.visualization.app").origin
    options = ["--host", "127.0.0.1", "--port", port, "--no-open", "--no-check-version"]
    with server(["-m", "solara", "run", script, "--production", *options]) as address:
        tab = open_tab(address)
        take_steps(tab, 1)
        shows(tab, ".crowd .person").to_have_count(34)
        tab.page.close()
