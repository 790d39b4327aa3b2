"""Ready-made runs, each of which makes one point."""

from dataclasses import dataclass

from coevo_abm.support.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Preset:
    """Settings, what to notice in their run, and what to try next."""

    settings: Settings
    notice: str
    attempt: str
    compares: bool = False


PRESETS = {
    "Hubs are not enough": Preset(
        settings=Settings(network="karate", targets=("0", "2", "32", "33"), policy=("constant",)),
        notice="The four best-connected members are addressed for ever, and the club does not "
        "follow. The crosses mark who holds out.",
        attempt="Click people until all 34 convert. Then press Search: was your set smaller?",
    ),
    "Tipping point": Preset(
        settings=Settings(network="er:n=100,p=0.3,seed=1", policy=("constant",)),
        notice="The targets switch at once, and then little seems to happen. Opinions creep up "
        "until the rest go over in a rush. Slow is not stuck.",
        attempt="Note J, add five targets and play again. Is the smallest set the cheapest?",
    ),
    "Think first, act later": Preset(
        settings=Settings(
            network="ws:n=84,k=6,p=0.1,seed=1", lambda_=0.05, beta=0.4, policy=("constant",)
        ),
        notice="Diamonds appear: people who have come to favour +1 and still act −1, because "
        "those around them do.",
        attempt="Pause, and point at a diamond to see its two pulls.",
    ),
    "Letting go": Preset(
        settings=Settings(network="karate", policy=("feedback",)),
        notice="Feedback releases a target whenever the others are sure to be enough. The "
        "audience falls, and the effort J ends below that of a constant broadcast.",
        attempt="Press Play and watch the green halos go out. Does T* pay for the saving?",
        compares=True,
    ),
    "A moving broadcast": Preset(
        settings=Settings(network="ws:n=84,k=6,p=0.1,seed=1", policy=("adaptive",)),
        notice="Adaptive leaves the ringed set and aims wherever it helps most. With no larger "
        "an audience, it takes the least effort of the three.",
        attempt="Halve the budget. Does it still succeed?",
        compares=True,
    ),
    "Beyond persuasion": Preset(
        settings=Settings(network="karate", lambda_=0.7, policy=("constant",)),
        notice="Opinions cling so closely to actions that the broadcast cannot outweigh the "
        "pressure to conform. No set works, not even everyone.",
        attempt="Lower λ or raise β until a set appears. How large is the first one?",
    ),
}
