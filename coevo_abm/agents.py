"""The two kinds of agent: the people, and the broadcaster who wants to move them."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from coevo_abm.dynamics.rule import TIE
from coevo_abm.network.core import Label
from coevo_abm.policies.base import Broadcast, Policy, ask
from coevo_abm.policies.campaign import Campaign
from coevo_abm.policies.registry import start_policy

if TYPE_CHECKING:
    from coevo_abm.model import CoevolutionModel


class Individual(mesa.Agent):
    """A person with an action (-1 or +1) and an opinion (from -1 to 1) that pull on each other.

    To change how people decide, override ``best_response`` and give your class to the model as
    ``individual``. To change λ, β or the start, use the model's arguments: the algorithms do not
    see edits to an agent's λ or β, and the controller sets γ anew in each step.

    Attributes:
        lambda_: λ, how strongly the opinion follows the person's own action.
        beta: β, how much opinions count against the actions of others.
        gamma: γ, the share of what this person hears that is the broadcast.
    """

    model: "CoevolutionModel"

    def __init__(
        self,
        model: "CoevolutionModel",
        *,
        label: Label,
        lambda_: float,
        beta: float,
        action: int,
        opinion: float,
    ) -> None:
        super().__init__(model)
        self.label = label
        self.lambda_ = lambda_
        self.beta = beta
        self.action = action
        self.opinion = opinion
        self.gamma = 0.0

    def best_response(self) -> tuple[int, float]:
        """Return the action and opinion that suit this person best, given everyone else's."""
        information = self.information()
        pull_of_opinions = 2 * self.beta * (1 - self.lambda_) * information
        pull_of_actions = (1 - self.beta) * self.actions_seen()
        delta = pull_of_opinions + pull_of_actions

        if delta > TIE:  # A δ within rounding error of 0 is a tie, and changes nothing.
            action = 1
        elif delta < -TIE:
            action = -1
        else:
            action = self.action
        opinion = (1 - self.lambda_) * information + self.lambda_ * action
        return action, opinion

    def actions_seen(self) -> float:
        """Return the weighted average of the actions that this person watches."""
        seen = 0.0  # A plain loop rounds as the array engine does; sum() need not.
        for other, weight in self.watches:
            seen += weight * other.action
        return seen

    def information(self) -> float:
        """Return the weighted average of the opinions heard, blended with the broadcast."""
        heard = 0.0
        for other, weight in self.hears:
            heard += weight * other.opinion
        return (1 - self.gamma) * heard + self.gamma * self.model.controller.message

    def step(self) -> None:
        """Decide, but do not show it yet: others who are active must see the old state."""
        self._decision = self.best_response()

    def advance(self) -> None:
        """Act on the decision."""
        self.action, self.opinion = self._decision

    @cached_property
    def watches(self) -> list[tuple["Individual", float]]:
        """The neighbours on the influence layer, each with a weight."""
        return self._neighbours("influence")

    @cached_property
    def hears(self) -> list[tuple["Individual", float]]:
        """The neighbours on the communication layer, each with a weight."""
        one_layer = self.model.network.communication is self.model.network.influence
        return self.watches if one_layer else self._neighbours("communication")

    def _neighbours(self, layer: str) -> list[tuple["Individual", float]]:
        graph = self.model.grid.G
        nodes = graph.nodes
        return [
            (nodes[label]["agent"][0], arc[layer])
            for label, arc in graph.adj[self.label].items()
            if arc[layer] > 0
        ]

    def __getstate__(self) -> dict[str, Any]:
        """Leave the neighbours out of a pickle, which would otherwise recurse along the ties."""
        return {key: value for key, value in vars(self).items() if key not in ("watches", "hears")}


class Controller(mesa.Agent):
    """The broadcaster.

    Its campaign picks the targets: a search (Algorithm 2, or a faster one) proposes sets and
    Algorithm 1 judges them. Its policy then says whom to address in each step; ``feedback`` does so
    with Algorithm 3.
    """

    model: "CoevolutionModel"

    def __init__(
        self, model: "CoevolutionModel", *, campaign: Campaign, policy: str | Policy
    ) -> None:
        super().__init__(model)
        self.policy = start_policy(policy, campaign, model.scheduler._mean_wait)
        self.message = self.policy.message
        self._broadcast = Broadcast(np.zeros(campaign.population.size), self.message, 0, 0.0)

    @property
    def targets(self) -> tuple[Label, ...]:
        """The labels of the target set, from which a policy may depart."""
        return self.policy.campaign.targets

    @property
    def addressed(self) -> tuple[Label, ...]:
        """The labels of those addressed in the latest step."""
        return self.model.network.labels_of(np.flatnonzero(self._broadcast.gamma))

    def step(self) -> None:
        """Look at the state, and tell each person how much of the broadcast reaches them."""
        self._seen = self.model.state
        self._broadcast = ask(self.policy, self.model._referee.steps, self._seen)
        self.message = self._broadcast.message
        for person, gamma in zip(self.model.people, self._broadcast.gamma.tolist(), strict=True):
            person.gamma = gamma
