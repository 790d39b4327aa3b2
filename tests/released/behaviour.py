"""What programs rely on, gathered through the public interface alone.

``recorded.json`` is this module's output under the released version. To pin a newer release, run
``python -m tests.released.behaviour`` on it, and only ever add to the file.
"""

import hashlib
import inspect
import io
import json
import os
import re
from contextlib import redirect_stdout, suppress
from itertools import product

import networkx as nx
import numpy as np

import coevo_abm
from coevo_abm.cli import main

COMMANDS = ("run", "inspect", "check", "targets", "frontier", "sweep", "reproduce", "serve")
TARGETS = [0, 1, 5, 32, 33]


def arguments_of(function):
    """Each argument's kind and default."""
    parameters = inspect.signature(function).parameters.values()
    return {p.name: f"{p.kind.name} {re.sub(r'coevo_abm[.a-z_]*', '', repr(p.default))}"
            for p in parameters}  # fmt: skip


def signatures():
    """The arguments of every public function, class and method."""
    found = {}
    for name in sorted(set(coevo_abm.__all__) - {"InputError"}):
        public = getattr(coevo_abm, name)
        found[name] = arguments_of(public)
        for member, method in inspect.getmembers(public, inspect.isfunction):
            if not member.startswith("_") and method.__module__.startswith("coevo_abm"):
                found[f"{name}.{member}"] = arguments_of(method)
    return found


def examples():
    """An object of each public class."""
    model = coevo_abm.CoevolutionModel(targets=TARGETS, base_seed=1)
    model.step()
    campaign = model.campaign
    return {
        "CoevolutionModel": model,
        "Individual": model.people[0],
        "Controller": model.controller,
        "BernoulliScheduler": model.scheduler,
        "Policy": model.controller.policy,
        "Campaign": campaign,
        "Population": campaign.population,
        "Network": model.network,
        "State": model.state,
        "Run": model.result,
        "Comparison": coevo_abm.compare(campaign, policies=["none"], max_steps=1),
        "Equilibrium": coevo_abm.check_targets("karate", targets=TARGETS),
        "TargetSet": coevo_abm.find_targets("karate", method="degree"),
    }


def members():
    """The public members of each, apart from those that Mesa brings."""
    import mesa

    plain = mesa.Model()
    inherited = {*dir(plain), *dir(mesa.Agent(plain))}
    return {
        name: sorted(member for member in {*dir(example)} - inherited if member[0] != "_")
        for name, example in examples().items()
    }


def printed(*arguments):
    with redirect_stdout(io.StringIO()) as out, suppress(SystemExit):
        main(list(arguments))
    return out.getvalue()


def flags():
    """The flags of each command. The terminal must be wide enough for none to be cut short."""
    return {
        command: sorted(set(re.findall(r"^. (--[a-z-]+)", printed(command, "--help"), re.M)))
        for command in COMMANDS
    }


def json_keys():
    """The keys of each command's JSON answer."""
    commands = ("inspect", "check", "targets", "run", "frontier --budgets 4 --replicates 2")
    answers = {line.split()[0]: json.loads(printed(*line.split(), "--json")) for line in commands}
    answers["a run"], answers["a search"] = answers["run"]["runs"][0], answers["run"]["search"]
    answers["a budget"] = answers["frontier"]["frontier"][0]
    return {command: sorted(answer) for command, answer in answers.items()}


class Restless(coevo_abm.BernoulliScheduler):
    def choose(self, step, state, gamma):
        self.probability = self.rng.uniform(0.2, 0.8)
        return super().choose(step, state, gamma) | (gamma > 0)


class Hesitant(coevo_abm.Individual):
    def step(self):
        self.willing = self.random.random() < 0.7
        super().step()

    def advance(self):
        if self.willing:
            super().advance()


def two_layers():
    people = np.arange(15)
    watches = (people[:, None] * 7 + people * 3) % 5 * ((people[:, None] + people) % 3 == 1)
    hears = (people[:, None] * people + 1) % 4 * ((people[:, None] - people) % 4 != 2)
    network = coevo_abm.Network(influence=watches, communication=hears)
    return coevo_abm.Population(
        network,
        lambda_=0.15 + people / 50,
        beta=0.9 - people / 60,
        action=np.where(people % 5, -1, 1),
        opinion=people / 20 - 0.8,
    )


def seeded_cases():
    """The campaign and the options of each pinned run, by name."""
    campaigns = {
        "karate": coevo_abm.Campaign("karate", targets=TARGETS),
        "too few": coevo_abm.Campaign("karate", targets=[0, 33]),
        "two layers": coevo_abm.Campaign(two_layers(), targets=range(7), revision_interval=3),
        "paper": coevo_abm.Campaign(nx.complete_graph(21), targets=range(9), variant="paper"),
    }
    schedulers = {
        **{name: name for name in ("bernoulli", "synchronous", "round-robin", "random-order")},
        "rare": coevo_abm.BernoulliScheduler(probability=0.1, window=7),
        "replay": coevo_abm.ReplayScheduler(sequence=[[0, 3], [], [1, 2, 5]] * 4, window=20),
        "restless": Restless(),
    }
    cases = {
        f"{people}, {policy}, {kind}": (campaigns[people], {"policy": policy, "scheduler": chosen})
        for people, policy in product(campaigns, ("constant", "feedback"))
        for kind, chosen in schedulers.items()
    }
    cases["hesitant"] = campaigns["karate"], {"policy": "feedback", "individual": Hesitant}
    crowd = coevo_abm.Campaign(nx.cycle_graph(9001), targets=range(0, 9001, 2))
    cases["an odd crowd"] = crowd, {"policy": "constant", "max_steps": 70, "stop_early": False}
    return cases


def outcome(campaign, options, engine):
    run = coevo_abm.simulate(campaign, seed=3, replicate=2, engine=engine, **options)
    course = run.history[["adopters", "audience"]].to_numpy().tolist()
    return [
        *(run.ending, run.steps, run.effort, run.consensus_time, run.settling_time),
        hashlib.sha256(str(course).encode()).hexdigest()[:12],
        round(run.history.mean_opinion.sum(), 9),
    ]


if __name__ == "__main__":
    os.environ["TERMINAL_WIDTH"] = "200"
    parts = {part.__name__: part() for part in (signatures, members, flags, json_keys)}
    parts["runs"] = {name: outcome(*case, "arrays") for name, case in seeded_cases().items()}
    lines = (
        f'"{part}": {{\n' + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in found.items()) + "\n}"
        for part, found in parts.items()
    )
    print("{\n" + ",\n".join(lines) + "\n}")
