"""Which options cannot matter, given the others. This is the one place that knows."""

from collections.abc import Callable, Iterable

from coevo_abm.support.settings import ITERATIVE_METHODS, Settings

_Rule = tuple[tuple[str, ...], Callable[[Settings], bool], str]


def _searches(settings: Settings) -> bool:
    given = settings.targets is not None or settings.targets_file is not None
    return not given and _addresses(settings)


def _addresses(settings: Settings) -> bool:
    return set(settings.policy) != {"none"}


def _runs(*policies: str) -> Callable[[Settings], bool]:
    """Test for one of these policies, or for the user's own, which may read any option."""
    return lambda s: not set(s.policy).isdisjoint(policies) or bool(s.code_in("policy"))


# The options, when they matter, and the words for when they do not.
_RULES: tuple[_Rule, ...] = (
    (("method", "iterations", "seconds", "epsilon"), _searches, "with nothing to search for"),
    (("epsilon",), lambda s: s.method == "chain", "unless the method is chain"),
    (("iterations",), lambda s: s.method in ITERATIVE_METHODS, "with a method that has none"),
    (("confidence",), lambda s: s.wrong_ties > 0, "without wrong ties"),
    (("budget", "graded"), _runs("adaptive"), "without the adaptive policy"),
    (("revision_interval",), _runs("feedback"), "without the feedback policy"),
    (("hidden_opinions",), _runs("feedback", "adaptive"), "to a policy that never looks"),
    (("targets", "targets_file", "exclude", "variant"), _addresses, "when nobody is addressed"),
    (
        ("variant",),
        lambda s: _searches(s) or _runs("feedback", "adaptive")(s),
        "to a constant broadcast to given targets",
    ),
    (("engine",), lambda s: s.individual is None, "to your own people, who are Mesa agents"),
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


def idle_throughout(cases: Iterable[Settings]) -> dict[str, str]:
    """Return the options that cannot matter in any of several cases."""
    first, *others = dict.fromkeys(tuple(idle_options(case).items()) for case in cases)
    return {name: words for name, words in first if all(name in dict(idle) for idle in others)}
