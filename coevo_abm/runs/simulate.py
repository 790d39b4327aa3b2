"""One run, on either engine."""

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from coevo_abm.network.core import Label, Network
from coevo_abm.policies.base import Policy
from coevo_abm.policies.campaign import Campaign, as_campaign
from coevo_abm.runs.array_engine import ArrayEngine
from coevo_abm.runs.engine import Engine, Trial
from coevo_abm.runs.trace import Observer
from coevo_abm.scheduler import Scheduler
from coevo_abm.stage.run import Run
from coevo_abm.stage.world import truth_for
from coevo_abm.support import progress
from coevo_abm.support.errors import InputError
from coevo_abm.support.room import has_room_for
from coevo_abm.support.settings import DEFAULTS, checked

if TYPE_CHECKING:
    from coevo_abm.agents import Individual

_LARGEST_ON_MESA = 1000  # ``auto`` runs larger populations on arrays.
_BYTES_AN_AGENT, _BYTES_AN_ARC = 1000, 300


def simulate(
    campaign: Campaign,
    *,
    policy: str | Policy = "feedback",
    scheduler: str | Scheduler = DEFAULTS.scheduler,
    seed: int = DEFAULTS.seed,
    replicate: int = 0,
    max_steps: int | None = None,
    stop_early: bool = True,
    engine: str = DEFAULTS.engine,
    individual: "type[Individual] | Mapping[Label, type[Individual]] | None" = None,
    true_network: Any = None,
    true_people: Any = None,
) -> Run:
    """Run one policy to its end. The options mean what they do for ``CoevolutionModel``.

    ``seed`` and ``replicate`` fix the activations; the search has the campaign's own seed.
    For another p or T, pass a scheduler such as ``BernoulliScheduler(probability=0.2)``.

    ``engine`` is ``mesa``, ``arrays`` or ``auto``, which takes arrays above 1,000 people. They give
    the same run. A subclass given as ``individual`` always runs through Mesa.

    ``true_network`` and ``true_people`` give the world where it differs from the campaign's map: a
    network and a table of people, or a whole ``Population``. People are matched by label.

    >>> simulate(Campaign("karate"), policy="constant").converged
    True
    """
    campaign = as_campaign(campaign)
    trial = Trial(
        campaign=campaign,
        truth=truth_for(campaign.population, true_network, true_people),
        policy=policy,
        scheduler=scheduler,
        seed=seed,
        replicate=replicate,
        max_steps=max_steps,
        stop_early=stop_early,
        individual=individual,
    )
    return perform(trial, engine)


def perform(trial: Trial, engine: str, observe: Observer | None = None) -> Run:
    """Run a trial to its end, showing each step and then the final state to ``observe``."""
    with progress.task("Simulating") as advance:
        running, step = _start(trial, engine), 0
        while not running.is_over:
            if observe is None:
                advance(running.advance(sys.maxsize))
                continue
            before = running.state.copy()
            advance(running.advance(1))
            observe(step, before, *running.latest)
            step += 1
    run = running.result
    if observe:
        size = run.state.action.size
        observe(run.steps, run.state, np.zeros(size, bool), np.zeros(size))
    return run


def choose_engine(engine: str, trial: Trial) -> str:
    """Return the engine that will really run."""
    checked("engine", engine)
    network = (trial.truth or trial.campaign.population).network
    if trial.individual is not None:
        engine = "mesa"
    elif engine == "auto":
        engine = "mesa" if trial.campaign.population.size <= _LARGEST_ON_MESA else "arrays"
    if engine == "mesa":
        refuse_too_large_for_mesa(network)
    return engine


def refuse_too_large_for_mesa(network: Network) -> None:
    """Refuse a network whose agents and ties would not fit in memory as Python objects."""
    arcs = max(network.influence.nnz, network.communication.nnz)
    if not has_room_for(network.size * _BYTES_AN_AGENT + arcs * _BYTES_AN_ARC):
        raise InputError(
            f"{network.size:,} people with {arcs:,} arcs are too many to be Mesa agents in this "
            "computer's memory. The arrays engine takes them, if they are of the standard kind."
        )


def _start(trial: Trial, engine: str) -> Engine:
    if choose_engine(engine, trial) == "arrays":
        return ArrayEngine(trial)
    from coevo_abm.runs.mesa_engine import MesaEngine  # Mesa is slow to import.

    return MesaEngine(trial)
