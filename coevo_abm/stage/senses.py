"""What the broadcaster can tell of the world, put in the terms of its map."""

import numpy as np

from coevo_abm.dynamics.response import incentives
from coevo_abm.dynamics.rule import State, best_action, best_opinion
from coevo_abm.network.core import Network
from coevo_abm.policies.campaign import Campaign
from coevo_abm.stage.world import NOT_THERE, places_in
from coevo_abm.support.arrays import Floats


class Senses:
    """Shows the people who are on the map, in its order, and estimates what cannot be seen.

    That is every opinion if they are hidden, and all about anyone who is not really there. The
    estimate follows the model's rule on the map, and must be shown every step.
    """

    def __init__(self, campaign: Campaign, world: Network, mean_wait: float) -> None:
        self._map, self._world_size = campaign.population, world.size
        self._places = places_in(world, self._map.network)
        self._is_there = self._places != NOT_THERE
        self._same_people = np.array_equal(self._places, np.arange(world.size))
        self._opinion_shows = self._is_there & (not campaign.hidden_opinions)
        self.estimates = not self._opinion_shows.all()
        self._chance_of_a_turn = 1 / mean_wait
        self._seen = self._map.start.copy()
        self._broadcast: tuple[Floats, float] | None = None

    def observe(self, state: State) -> State:
        """Return a policy's own copy of what it may know of the world's state."""
        if self._same_people and not self.estimates:
            return state.copy()
        action, opinion = state.action[self._places], state.opinion[self._places]
        if self.estimates:
            action, estimate = self._estimate(action)
            opinion = np.where(self._opinion_shows, opinion, estimate)
        self._seen = State(action, opinion)
        return self._seen.copy()

    def deliver(self, gamma: Floats, message: float) -> Floats:
        """Return the γ of each person in the world, given that of each on the map."""
        self._broadcast = gamma, message
        return gamma if self._same_people else self.in_the_world(gamma)

    def in_the_world(self, values: Floats) -> Floats:
        """Put the map's values in the world's order, with 0 for those who are not on it."""
        placed = np.zeros(self._world_size)
        placed[self._places[self._is_there]] = values[self._is_there]
        return placed

    def _estimate(self, action: Floats) -> State:
        """Move each opinion by the chance that its holder was active.

        Whoever has switched was. Whoever would have switched, and has not, was not.
        """
        map_, before = self._map, self._seen
        if self._broadcast is None:
            return State(np.where(self._is_there, action, before.action), before.opinion)
        gamma, message = self._broadcast
        delta, information = incentives(map_, gamma, before, message)
        unseen = np.where(map_.stubborn, before.action, best_action(delta, before.action))
        action = np.where(self._is_there, action, unseen)
        may_have_moved = (unseen == action) & ~map_.stubborn
        share = np.where(action == before.action, self._chance_of_a_turn * may_have_moved, 1.0)
        move = best_opinion(map_.lambda_, information, action) - before.opinion
        return State(action, np.clip(before.opinion + share * move, -1, 1))
