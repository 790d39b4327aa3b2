"""The referee of a Mesa model, in which people and ties can be edited by hand."""

from typing import Any

import numpy as np

from coevo_abm.dynamics.rule import State
from coevo_abm.dynamics.society import varied
from coevo_abm.mesa_support.census import Census
from coevo_abm.stage.broadcaster import Broadcast
from coevo_abm.stage.referee import Referee
from coevo_abm.stage.turns import Timetable
from coevo_abm.stage.world import World
from coevo_abm.support.errors import InputError

_OF_THE_RULE = ("step", "decide", "advance", "best_response", "information", "actions_seen")


class ModelReferee(Referee):
    """Claims a dead end only of a world that is left alone, and takes it back after an edit."""

    def __init__(
        self, model: Any, census: Census, world: World, turns: Timetable, **limits: Any
    ) -> None:
        self._model, self._census = model, census
        self._moves, self._was_edited, self._was_just_edited = 0, False, False
        super().__init__(world, turns, model.state, **limits)
        self._as_last_seen = self._marks_of_editing()

    @property
    def ending(self) -> str | None:
        """Why the run is over, or None."""
        if (
            self._ending in ("settled", "stuck", "cycling", "out of reach")
            and self._take_in_edits()
        ):
            self._ending = self._out_of_steps() if self.steps == self._last_step else None
        return self._ending

    @property
    def converged(self) -> bool:
        """Whether the people are at the goal now."""
        adopters, _, distance = self._census.reading()
        return self._is_at_the_goal(self._census.state(), adopters, distance)

    def record_step(self, broadcast: Broadcast) -> None:
        """Note the step that the people have just taken."""
        census = self._census
        self._moves += census.found_a_change
        if not self._goal.is_unanimous:  # Whether it stands depends on the ties as they are now.
            self._was_just_edited |= self._take_in_edits()
        self.record(broadcast, census.state(), np.array([census.reading()]))
        if self._ending:
            self._take_in_edits()

    def _dead_end(self, state: State, broadcast: Broadcast) -> str | None:
        was_edited, self._was_just_edited = self._take_in_edits() or self._was_just_edited, False
        if was_edited or (self._was_edited and self._has_own_rules()):
            return None
        ending = super()._dead_end(state, broadcast)
        return ending if ending and self._follow_the_rule() else None

    def _marks_of_editing(self) -> tuple[Any, ...]:
        self._census.update()
        traits = [(person.lambda_, person.beta) for person in self._model.people]
        return traits, self._model.grid.edits, self._census.changes - self._moves

    def _take_in_edits(self) -> bool:
        """Bring the society up to date, and return whether anything was edited since last time."""
        marks = self._marks_of_editing()
        if marks == self._as_last_seen:
            return False
        self._as_last_seen, self._was_edited, self._last_checked = marks, True, None
        lambda_, beta = zip(*marks[0], strict=True)
        network = self._model.network
        try:
            self._society = varied(self._society, network=network, lambda_=lambda_, beta=beta)
        except InputError:  # The agents go by any λ and β, but no proof does.
            self._society = varied(self._society, network=network)
        return True

    def _has_own_rules(self) -> bool:
        """Whether the model is a subclass that may edit again of its own accord."""
        return sum("step" in vars(kind) for kind in type(self._model).__mro__) > 2

    def _follow_the_rule(self) -> bool:
        """Whether the agents really do what the proof assumes of them."""
        society, people = self._society, self._model.people
        return all(
            people.is_usual(person, stubborn)
            and vars(person).keys().isdisjoint(_OF_THE_RULE)
            and (person.lambda_, person.beta) == (lambda_, beta)
            and self._model.grid.is_heeded_by(person)
            for person, lambda_, beta, stubborn in zip(
                people, society.lambda_, society.beta, society.stubborn, strict=True
            )
        )
