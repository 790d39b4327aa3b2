"""One run, on either engine."""

from typing import TYPE_CHECKING, Any

import numpy as np

from coevo_abm.policies.base import Policy
from coevo_abm.policies.campaign import Campaign, as_campaign
from coevo_abm.policies.registry import start_policy
from coevo_abm.runs.array_engine import run_on_arrays
from coevo_abm.runs.trace import Observer
from coevo_abm.scheduler import Scheduler, start_scheduler
from coevo_abm.stage.referee import Run
from coevo_abm.support import progress
from coevo_abm.support.errors import one_of
from coevo_abm.support.settings import DEFAULTS, ENGINES

if TYPE_CHECKING:
    from coevo_abm.agents import Individual

_LARGEST_ON_MESA = 1000  # ``auto`` runs larger populations on arrays.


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
    individual: "type[Individual] | None" = None,
) -> Run:
    """Run one policy to its end. The options mean what they do for ``CoevolutionModel``.

    ``seed`` and ``replicate`` fix the activations; the search has the campaign's own seed.
    For another p or T, pass a scheduler such as ``BernoulliScheduler(probability=0.2)``.

    ``engine`` is ``mesa``, ``arrays`` or ``auto``, which takes arrays above 1,000 people. They give
    the same run. A subclass given as ``individual`` always runs through Mesa.

    >>> simulate(Campaign("karate"), policy="constant").converged
    True
    """
    return run_observed(
        as_campaign(campaign),
        policy=policy,
        scheduler=scheduler,
        seed=seed,
        replicate=replicate,
        max_steps=max_steps,
        stop_early=stop_early,
        engine=engine,
        individual=individual,
    )


def choose_engine(engine: str, size: int, individual: type | None = None) -> str:
    """Return the engine that will really run."""
    one_of("engine", engine, ENGINES)
    if individual is not None:
        return "mesa"
    if engine == "auto":
        return "mesa" if size <= _LARGEST_ON_MESA else "arrays"
    return engine


def run_observed(
    campaign: Campaign,
    *,
    policy: str | Policy,
    scheduler: str | Scheduler,
    seed: int,
    replicate: int,
    engine: str,
    individual: type | None = None,
    max_steps: int | None = None,
    stop_early: bool = True,
    observe: Observer | None = None,
) -> Run:
    """Do what ``simulate`` does, showing each step and then the final state to ``observe``."""
    network = campaign.population.network
    options: dict[str, Any] = {
        "replicate": replicate,
        "max_steps": max_steps,
        "stop_early": stop_early,
    }
    with progress.task("Simulating") as advance:
        if choose_engine(engine, network.size, individual) == "arrays":
            clock = start_scheduler(scheduler, network, seed, replicate)
            started = start_policy(policy, campaign, clock._mean_wait)
            run = run_on_arrays(started, clock, observe=observe, advance=advance, **options)
        else:
            from coevo_abm.model import CoevolutionModel, Individual  # Mesa is slow to import.

            model = CoevolutionModel(
                campaign=campaign,
                policy=policy,
                scheduler=scheduler,
                individual=individual or Individual,
                base_seed=seed,
                **options,
            )
            while not model._referee.ending:
                model.step()
                if observe:
                    before, gamma = model.controller._seen, model.controller._broadcast.gamma
                    observe(model._referee.steps - 1, before, model._active, gamma)
                advance(1)
            run = model.result
    if observe:
        observe(run.steps, run.state, np.zeros(network.size, bool), np.zeros(network.size))
    return run
