"""The model as a citizen of Mesa."""

import copy
import gc
import pickle
import weakref

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from coevo_abm import Campaign, CoevolutionModel, Controller, InputError, load_network, simulate

TARGETS = [0, 1, 5, 32, 33]


def test_the_grid_carries_both_layers_by_label():
    watches = nx.DiGraph([("a", ("b", 1)), (("b", 1), 3), (3, "a")])
    hears = nx.DiGraph([("a", 3, {"weight": 3}), ("a", ("b", 1), {"weight": 1})])
    network = load_network(influence=watches, communication=hears)
    model = CoevolutionModel(network=network, policy="none")
    assert model.grid.G.edges["a", 3] == {"influence": 0, "communication": 0.75}
    assert model.grid.G.edges["a", ("b", 1)] == {"influence": 1, "communication": 0.25}
    assert {person.pos for person in model.grid.get_neighbors("a")} == {3, ("b", 1)}
    assert list(model.agents_by_type[Controller]) == [model.controller]


def test_every_kind_of_input_gives_one_run_and_is_left_alone():
    graph = nx.karate_club_graph()
    matrix = nx.to_numpy_array(graph)
    inputs = [graph, matrix, sparse.csr_matrix(matrix), sparse.coo_array(matrix)]
    before = pickle.dumps((nx.node_link_data(graph, edges="edges"), inputs[1:]))
    results = []
    for network in inputs:
        model = CoevolutionModel(network=network, targets=TARGETS, base_seed=1)
        model.run_model()
        results.append(model.result)
    assert results[0].converged
    assert all(result == results[0] for result in results)
    assert pickle.dumps((nx.node_link_data(graph, edges="edges"), inputs[1:])) == before


def test_the_collector_holds_the_history():
    model = CoevolutionModel(targets=TARGETS, collect_people=True, base_seed=1)
    model.run_model()
    history, collector = model.result.history, model.datacollector
    collected = collector.get_model_vars_dataframe()
    assert collected[history.columns].to_numpy().tolist() == history.to_numpy().tolist()

    people = collector.get_agent_vars_dataframe()
    assert len(people) == 34 * len(history)
    steps = people.groupby(level="Step")
    assert ((steps.action.sum() + 34) / 2).tolist() == history.adopters.tolist()
    assert steps.opinion.mean().tolist() == pytest.approx(history.mean_opinion.tolist())
    assert (1 - steps.opinion.min()).tolist() == history.distance.tolist()
    assert steps.gamma.sum().cumsum().tolist() == history.effort.tolist()


@pytest.mark.parametrize("clone", [lambda model: pickle.loads(pickle.dumps(model)), copy.deepcopy])
@pytest.mark.parametrize("policy", ["feedback", "adaptive"])
def test_a_copy_goes_on_like_the_original(clone, policy):
    model = CoevolutionModel(targets=TARGETS, policy=policy, collect_people=True, base_seed=3)
    for _ in range(5):
        model.step()
    twin = clone(model)
    twin.run_model()
    assert model.result.steps == 5
    model.run_model()
    assert twin.result == model.result
    assert mesa.Agent(twin).unique_id == 36


def test_a_long_chain_of_people_pickles():
    model = CoevolutionModel(network=nx.path_graph(1500), policy="none", scheduler="synchronous")
    model.step()
    assert len(pickle.loads(pickle.dumps(model)).people[700].hears) == 2


def test_a_finished_model_is_freed():
    model = weakref.ref(CoevolutionModel(policy="none"))
    gc.collect()
    assert model() is None


def batch(**parameters):
    parameters |= {"targets": [TARGETS], "policy": "feedback"}
    rows = mesa.batch_run(CoevolutionModel, parameters, display_progress=False)
    return pd.DataFrame(rows)


@pytest.mark.parametrize("seeding", [{"base_seed": 7}, {}])
def test_batch_run_reports_the_final_state_of_repeatable_replicates(seeding):
    table = batch(replicate=range(4), **seeding)
    campaign, seed = Campaign("karate", targets=TARGETS), seeding.get("base_seed", 0)
    runs = [simulate(campaign, seed=seed, replicate=k, engine="arrays") for k in range(4)]
    assert table.converged.all()
    assert table.effort.tolist() == [run.effort for run in runs]
    assert table.Step.tolist() == [run.steps for run in runs]
    assert table.distance.nunique() == 4


def test_unseeded_models_differ_and_can_be_repeated():
    first, second = (CoevolutionModel(targets=TARGETS) for _ in range(2))
    again = CoevolutionModel(targets=TARGETS, rng=np.int64(first.base_seed))
    for model in (first, again):
        model.run_model()
    assert first.base_seed != second.base_seed
    assert first.result == again.result


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"campaign": Campaign(), "beta": 0.7}, "Give beta to the campaign"),
        ({"base_seed": 1, "rng": 2}, "not both"),
        ({"targets": "33"}, "list of labels"),
        ({"targets": [1], "exclude": [1]}, "both a target and excluded"),
        ({"policy": "fedback"}, "Did you mean 'feedback'"),
        ({"individual": int}, "subclass of Individual"),
        ({"max_steps": -1, "policy": "none"}, "max_steps"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(InputError, match=words):
        CoevolutionModel(**options)
