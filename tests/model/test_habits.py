"""What someone who knows Mesa expects of any model."""

import pickle
import random
import warnings

import mesa
import numpy as np
import pandas as pd
import pytest

from coevo_abm import CoevolutionModel, Controller, Individual, InputError

TARGETS = [0, 1, 5, 32, 33]


def club(kind=CoevolutionModel, **options):
    return kind(**{"targets": TARGETS, "policy": "constant", "seed": 1} | options)


def finished(model):
    model.run_model()
    return model.result


def test_every_name_for_a_seed_gives_one_run():
    names = ("seed", "rng", "base_seed")
    first, *others = (finished(CoevolutionModel(targets=TARGETS, **{name: 4})) for name in names)
    assert others == [first, first] != [finished(club())] * 2
    with pytest.raises(TypeError, match="'sead'"):
        CoevolutionModel(sead=1)


def batch(iterations, **seeding):
    parameters = {"targets": [TARGETS], "policy": "constant", **seeding}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rows = mesa.batch_run(
            CoevolutionModel, parameters, iterations=iterations, display_progress=False
        )
    return pd.DataFrame(rows), any("repeat one run" in str(each.message) for each in caught)


@pytest.mark.parametrize("seeding", [{"seed": 1}, {"base_seed": 1}, {"replicate": 2}])
def test_batch_run_says_when_its_iterations_are_one_run(seeding):
    table, warned = batch(3, **seeding)
    assert (table.distance.nunique(), warned) == (1, True)


def test_batch_run_is_silent_when_its_runs_differ():
    for table, warned in (batch(3), batch(1, seed=[1, 2, 3])):
        assert (table.distance.nunique(), warned) == (3, False)


def test_the_people_are_an_agent_set_and_still_a_list():
    model = club()
    model.step()
    people, woken = model.people, []
    assert people.agg("opinion", np.mean) == pytest.approx(model.mean_opinion)
    assert len(people.select(lambda person: person.action == 1)) == model.adopters > 0
    assert sum(people.groupby("action").count().values()) == 34
    people.shuffle_do(woken.append)
    assert sorted(woken, key=people.index) == people != woken
    assert [person.label for person in people[3:5]] == [3, 4]
    assert (people + [model.controller])[-1] is model.controller  # noqa: RUF005
    assert random.Random(0).sample(people, 1)[0] in people
    assert len(people.select().shuffle(inplace=True)) == len(people - {people[0]}) + 1


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.people.shuffle(inplace=True),
        lambda model: model.people.sort("opinion", inplace=True),
        lambda model: model.people.select(at_most=3, inplace=True),
        lambda model: model.people.discard(model.people[0]),
        lambda model: model.people[0].remove(),
        lambda model: model.grid.move_agent(model.people[0], 1),
        lambda model: setattr(model.grid, "G", model.grid.G.copy()),
        lambda model: Individual(model, label="new", lambda_=1, beta=1, action=1, opinion=1),
    ],
)
def test_what_cannot_be_honoured_is_refused_and_does_no_harm(change):
    model = club()
    with pytest.raises(InputError, match=r"cannot|Nobody can"):
        change(model)
    assert finished(model) == finished(club())


def test_a_model_can_still_be_cleared_away():
    model = club()
    model.remove_all_agents()
    assert (len(model.agents), model.running) == (0, False)


class Reporting(CoevolutionModel):
    def __init__(self, **options):
        super().__init__(**options)
        self.datacollector = mesa.DataCollector(
            {"adopters": "adopters"}, {"opinion": "opinion", "torn": lambda p: p.action * p.opinion}
        )
        self.datacollector.collect(self)


def test_a_subclass_brings_its_own_collector():
    model = club(Reporting)
    run = finished(model)
    table = model.datacollector.get_agent_vars_dataframe()
    assert table.shape == (34 * (run.steps + 1), 2)
    assert table.opinion.tail(34).tolist() == run.state.opinion.tolist()


def test_reporters_are_added_to_the_usual_ones():
    model = club(
        model_reporters={"doubters": lambda m: len(m.people.select(lambda p: p.opinion < 0))},
        agent_reporters={"beta": "beta", "message": lambda agent: getattr(agent, "message", None)},
    )
    finished(model)
    table = model.datacollector.get_model_vars_dataframe()
    assert (table.doubters.iloc[[0, -1]].tolist(), table.adopters.iloc[-1]) == ([34, 0], 34)
    first = model.datacollector.get_agent_vars_dataframe().loc[0]
    assert (first.beta.count(), first.message.count()) == (34, 1)


def test_a_misspelt_reporter_is_not_passed_over():
    with pytest.raises(AttributeError, match="opinoin"):
        club(agent_reporters={"y": "opinoin"})


class Stubborn(Individual):
    def decide(self):
        self.decision = self.action, self.opinion


class Counting(Individual):
    turns = 0

    def step(self):
        self.turns += 1
        super().step()


class CountingAndStubborn(Counting, Stubborn):
    pass


def test_decide_or_step_can_be_overridden_for_some_people():
    kinds = {16: Stubborn, 2: Counting, 9: CountingAndStubborn}
    model = club(individual=kinds, targets=range(34), scheduler="synchronous", max_steps=70)
    run = finished(model)
    assert (np.flatnonzero(run.state.action < 0).tolist(), run.ending) == ([9, 16], "step limit")
    assert model.people[2].turns == model.people[9].turns == 70


def test_another_kind_of_agent_can_be_listened_to():
    radio = mesa.Agent(model := club(policy="none", collect_people=True, max_steps=200))
    radio.action, radio.opinion = 1, 1.0
    model.grid.place_agent(radio, "radio")
    for person in model.people:
        model.grid.add_tie(person, radio, weight=2)
    assert finished(model).converged
    assert set(model.agent_types) == {Individual, Controller, mesa.Agent}


def test_the_readings_follow_edits_by_hand():
    model = club()
    model.people.set("action", 1).set("opinion", 1.0)
    assert (model.adopters, model.mean_opinion, model.distance, model.converged) == (34, 1, 0, True)
    model.people[3].action = 0
    with pytest.raises(InputError, match="'3' has 0"):
        model.step()


def test_a_copy_follows_its_own_edits_alone():
    model = club()
    model.step()
    model.grid.cut_tie(0, 1)
    twin = pickle.loads(pickle.dumps(model))
    twin.grid.G.remove_edge(0, 2)
    assert [len(each.people[0].hears) for each in (model, twin)] == [15, 14]
