"""Which options cannot matter, given the others. This is the one place that knows."""

from collections.abc import Callable

from coevo_abm.support.settings import ITERATIVE_METHODS, Settings

_Rule = tuple[tuple[str, ...], Callable[[Settings], bool], str]


def _searches(settings: Settings) -> bool:
    given = settings.targets is not None or settings.targets_file is not None
    return not given and set(settings.policy) != {"none"}


# The options, when they matter, and the words for when they do not.
_RULES: tuple[_Rule, ...] = (
    (("method", "iterations", "seconds", "epsilon"), _searches, "with nothing to search for"),
    (("epsilon",), lambda s: s.method == "chain", "unless the method is chain"),
    (("iterations",), lambda s: s.method in ITERATIVE_METHODS, "with a method that has none"),
    (("confidence",), lambda s: s.wrong_ties > 0, "without wrong ties"),
    (("budget", "graded"), lambda s: "adaptive" in s.policy, "without the adaptive policy"),
    (("revision_interval",), lambda s: "feedback" in s.policy, "without the feedback policy"),
    (
        ("hidden_opinions",),
        lambda s: not set(s.policy) <= {"none", "constant"},
        "to a policy that never looks",
    ),
    (("activation_probability",), lambda s: s.scheduler == "bernoulli", "but to bernoulli"),
    (
        ("window",),
        lambda s: s.scheduler not in ("synchronous", "round-robin"),
        "to a scheduler with a fixed order",
    ),
)


def idle_options(settings: Settings) -> dict[str, str]:
    """Return the options that cannot matter here, each with words that follow "no difference"."""
    idle: dict[str, str] = {}
    for names, matters, words in _RULES:
        if not matters(settings):
            idle = dict.fromkeys(names, words) | idle
    return idle
