"""The sentences with which the page sums up a target set and a run."""

from typing import Any

from coevo_abm.model import CoevolutionModel

from .drawing import MOST_PEOPLE
from .scene import Scene

ENDINGS = {
    "settled": "Settled",
    "stuck": "Stuck short of the goal",
    "spoilt": "A spared person has adopted",
    "out of reach": "Out of reach",
    "cycling": "Caught in a cycle",
    "step limit": "Out of steps",
}


def verdict(scene: Scene) -> dict[str, Any]:
    """Say what Algorithm 1 makes of the targets, and how they compare with the search's."""
    size = scene.holdouts.size
    converted = size - int(scene.holdouts.sum())
    return {
        "headline": f"This set converts {converted:,} of {size:,}",
        "detail": _about_the_set(scene),
        "sufficient": converted == size,
        "impossible": scene.impossible,
    }


def about_the_run(model: CoevolutionModel) -> str:
    """Say how far a run has come, or how it ended."""
    parts = [f"{model.adopters:,} of {model.network.size:,} act +1", f"J = {model.effort:,.0f}"]
    if ending := model.ending:
        parts.insert(0, ENDINGS[ending])
        if (consensus_time := model.result.consensus_time) is not None:
            parts.append(f"T* = {consensus_time:,}")
    return " · ".join(parts)


def about_the_budget(scene: Scene) -> str | None:
    """Say whether ``adaptive`` is sure to succeed, if it is the policy."""
    if "adaptive" not in scene.settings.policy:
        return None
    promise = "guaranteed" if scene.campaign.guaranteed else "not guaranteed"
    return f"With a budget of {scene.campaign.budget:,}, success is {promise}."


def why_undrawn(size: int) -> str:
    """Explain why there is no picture."""
    return (
        f"{size:,} people are too many to draw: beyond {MOST_PEOPLE:,} they would "
        "be too small to tell apart. The charts show the whole run."
    )


def _about_the_set(scene: Scene) -> str:
    count, rival = len(scene.campaign.targets), scene.rival
    targets = f"{count:,} {'target' if count == 1 else 'targets'}"
    if scene.impossible:
        return f"{targets}. No set can convert everyone."
    if found := scene.campaign.search:
        claim = "No smaller set works." if found.optimal else "Can you do with fewer?"
        return f"{targets}, found by {found.method}. {claim}"
    chosen = f"{targets}, chosen by you." if count else "No targets yet."
    if rival is None:
        return chosen
    if scene.holdouts.any() or count > rival.size:
        return f"{chosen} The search needs {rival.size:,}."
    if count == rival.size:
        return f"{chosen} You match the search."
    return f"{chosen} You beat the search's {rival.size:,}!"
