"""The Mesa model: people on a two-layer network, a scheduler and a broadcaster."""

from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np
from mesa.space import NetworkGrid

from coevo_abm.agents import Controller, Individual
from coevo_abm.dynamics.rest import has_settled
from coevo_abm.dynamics.rule import State
from coevo_abm.dynamics.society import PerPerson, Population
from coevo_abm.mesa_support.versions import PeopleCollector, PortableModel, choose_seed
from coevo_abm.network.core import Label, Network
from coevo_abm.policies.base import Policy
from coevo_abm.policies.campaign import Campaign
from coevo_abm.scheduler import Scheduler, make_scheduler, start_scheduler
from coevo_abm.stage.referee import SERIES, Referee, Run
from coevo_abm.support.errors import InputError, whole_number
from coevo_abm.support.settings import DEFAULT_NETWORK, DEFAULTS


class CoevolutionModel(PortableModel):
    """Actions and opinions that coevolve while a broadcaster tries to move everyone to +1.

    >>> model = CoevolutionModel(network="karate", policy="feedback", base_seed=1)
    >>> model.run_model()
    >>> model.result.converged
    True

    Args:
        network, lambda_, beta, action, opinion: As for ``Population``.
        targets, exclude, budget, revision_interval, variant, method: As for ``Campaign``.
        campaign: A ready ``Campaign``, in place of all the above. Models can share one, and then
            share its search for targets.
        policy: ``none``, ``constant``, ``feedback``, ``adaptive`` or your own ``Policy``.
        scheduler: A scheduler's name, or a ``Scheduler``.
        activation_probability, window: p and T, for a scheduler given by name.
        individual: The class of the people.
        max_steps: When to give up. The default grows with 1 / λ and the wait between activations.
        stop_early: Whether to stop before ``max_steps`` on settling or getting stuck.
        collect_people: Whether the ``DataCollector`` records each person too.
        base_seed, replicate: Together they fix the run, as ``--seed`` and the replicate do on the
            command line. Vary ``replicate`` in ``mesa.batch_run``.
        rng: Mesa's name for a seed, which can stand in for ``base_seed``.

    Attributes:
        people: The ``Individual`` agents, in the network's order.
        controller: The ``Controller`` agent.
        grid: A ``NetworkGrid`` over the labels. Each arc leads from a listener and carries the
            weights ``influence`` and ``communication``.
    """

    def __init__(
        self,
        *,
        network: Any = None,
        lambda_: PerPerson | None = None,
        beta: PerPerson | None = None,
        action: PerPerson | None = None,
        opinion: PerPerson | None = None,
        targets: Iterable[Label] | None = None,
        exclude: Iterable[Label] | None = None,
        budget: int | None = None,
        revision_interval: int | None = None,
        variant: str | None = None,
        method: str | None = None,
        campaign: Campaign | None = None,
        policy: str | Policy = "feedback",
        scheduler: str | Scheduler = DEFAULTS.scheduler,
        activation_probability: float | None = None,
        window: int | None = None,
        individual: type[Individual] = Individual,
        max_steps: int | None = None,
        stop_early: bool = True,
        collect_people: bool = False,
        base_seed: int | None = None,
        replicate: int | None = None,
        rng: Any = None,
    ) -> None:
        self.base_seed = choose_seed(base_seed, replicate, rng)
        self.replicate = whole_number("replicate", 0 if replicate is None else replicate)
        # Agents get a random stream of their own, so that using it leaves the activations alone.
        super().__init__(rng=np.random.default_rng([self.base_seed, self.replicate, 1]))

        traits = _given(network=network, lambda_=lambda_, beta=beta, action=action, opinion=opinion)
        plan = _given(
            targets=targets,
            exclude=exclude,
            budget=budget,
            revision_interval=revision_interval,
            variant=variant,
            method=method,
        )
        if campaign is None:
            people = traits.pop("network", DEFAULT_NETWORK)
            population = Population(people, **traits) if traits else people
            campaign = Campaign(population, seed=self.base_seed, **plan)
        elif clash := [*traits, *plan]:
            raise InputError(f"Give {clash[0]} to the campaign, not to the model as well.")
        self.campaign, self.network = campaign, campaign.population.network

        kind = make_scheduler(scheduler, probability=activation_probability, window=window)
        self.scheduler = start_scheduler(kind, self.network, self.base_seed, self.replicate)
        self.grid = NetworkGrid(_combined_graph(self.network))
        self.people = self._place_people(individual)
        self.controller = Controller(self, campaign=campaign, policy=policy)
        self._active = np.zeros(self.network.size, bool)
        self._standard_people = individual is Individual
        self._referee = Referee(
            self.controller.policy,
            self.scheduler,
            self.state,
            max_steps=max_steps,
            stop_early=stop_early,
            standard_people=self._standard_people,
        )
        self.datacollector = PeopleCollector(
            of_model=(*SERIES, "converged"),
            of_people=("label", "action", "opinion", "gamma") if collect_people else (),
        )
        self.datacollector.collect(self)

    def step(self) -> None:
        """The controller broadcasts, the scheduler activates people, and they respond.

        After the run's last step, one more call moves nobody and sets ``running`` to False. Mesa
        3.3's ``batch_run`` reports the last step but one, which thus is the final state.
        """
        if self._referee.ending:
            self.running = False
            return
        with self._stopping_on_error():
            self.controller.step()
            self._activate_people()
            self._referee.record_step(self.controller._broadcast, self.state)
            self.datacollector.collect(self)

    def _activate_people(self) -> None:
        """Have the scheduler wake some people, who each ``step`` and then each ``advance``."""
        step, controller = self._referee.steps, self.controller
        self._active = self.scheduler._step(
            self.people, step, controller._seen, controller._broadcast.gamma
        )

    @property
    def state(self) -> State:
        """Everyone's action and opinion now, as arrays."""
        state = State(
            np.array([person.action for person in self.people], float),
            np.array([person.opinion for person in self.people], float),
        )
        return state if self._standard_people else self.campaign.population._checked(state)

    @property
    def result(self) -> Run:
        """The outcome and cost of the run so far."""
        return self._referee.result(self.state, self.replicate)

    @property
    def active(self) -> tuple[Label, ...]:
        """The labels of those who were active in the latest step."""
        return self.network.labels_of(np.flatnonzero(self._active))

    @property
    def adopters(self) -> int:
        """How many people act +1."""
        return int(self._referee.latest[0])

    @property
    def mean_opinion(self) -> float:
        """The average opinion."""
        return float(self._referee.latest[1])

    @property
    def distance(self) -> float:
        """How far the furthest opinion is from 1."""
        return float(self._referee.latest[2])

    @property
    def audience(self) -> int:
        """How many people were addressed in the latest step."""
        return self._referee.audience

    @property
    def effort(self) -> float:
        """J, the sum of γ so far."""
        return self._referee.effort

    @property
    def converged(self) -> bool:
        """Whether the goal is reached."""
        return has_settled(self.adopters, self.distance, self.network.size)

    def _place_people(self, individual: type[Individual]) -> list[Individual]:
        if not (isinstance(individual, type) and issubclass(individual, Individual)):
            raise InputError(f"individual must be a subclass of Individual, not {individual!r}.")
        population = self.campaign.population
        people = []
        for index, label in enumerate(self.network.labels):
            person = individual(
                self,
                label=label,
                lambda_=float(population.lambda_[index]),
                beta=float(population.beta[index]),
                action=int(population.start.action[index]),
                opinion=float(population.start.opinion[index]),
            )
            self.grid.place_agent(person, label)
            people.append(person)
        return people


def _combined_graph(network: Network) -> nx.DiGraph:
    """Return a graph with an arc wherever either layer has one, carrying both weights."""
    listeners, speakers = (network.influence + network.communication).sorted_indices().nonzero()
    labels = network.labels
    graph = nx.DiGraph()
    graph.add_nodes_from(labels)
    graph.add_edges_from(
        (labels[listener], labels[speaker], {"influence": watching, "communication": hearing})
        for listener, speaker, watching, hearing in zip(
            listeners.tolist(),
            speakers.tolist(),
            network.influence[listeners, speakers].tolist(),
            network.communication[listeners, speakers].tolist(),
            strict=True,
        )
    )
    return graph


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
