"""``coevo-abm run``: choose targets, simulate the policies and compare their cost."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coevo_abm.cli.options import Json, Out, prepare_outputs, takes
from coevo_abm.cli.phrases import about_population, about_search, counted
from coevo_abm.cli.targets import search_report
from coevo_abm.cli.terminal import checking_input, listed, plus_minus, print_json, print_table, say
from coevo_abm.support.settings import OPTIONS, Settings

if TYPE_CHECKING:
    from coevo_abm.policies.campaign import Campaign
    from coevo_abm.runs.compare import Comparison

_SAVED = ("summary.json", "timeseries.csv", "comparison.png")
_ENDINGS = {
    "stuck": "came to rest short of the goal",
    "cycling": "fell into a cycle",
    "sequence ended": "ran out of activations",
    "step limit": "reached --max-steps",
}


@takes(*OPTIONS)
def run(
    settings: Settings,
    out: Out = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save every person's every step as CSV.")
    ] = None,
    graphml: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the network with targets and switch times."),
    ] = None,
    json: Json = False,
) -> None:
    """Choose whom to address, simulate each policy, and compare what they cost."""
    from coevo_abm.runs.job import Job
    from coevo_abm.stage.run import row_of

    saved = [out / name for name in _SAVED] if out else []
    with checking_input():
        job = Job(settings)
        prepare_outputs(settings, *saved, trace, graphml)
    campaign = job.campaign
    heading = about_population(settings, campaign.population)
    if not json:
        say(heading, style="bold")
        if job.needs_targets:
            say(_about_targets(campaign))

    comparison = job.run(trace=trace, graphml=graphml)
    answer: dict[str, Any] = {"targets": [], "search": None}
    if job.needs_targets:
        answer["targets"] = [str(label) for label in campaign.targets]
        answer["search"] = campaign.search and search_report(campaign.search)
    if "adaptive" in settings.policy:
        answer |= {"budget": campaign.budget, "guaranteed": campaign.guaranteed}
    answer["runs"] = [row_of(run) for run in comparison.runs]

    if saved:
        _save(saved, {**job.description(), **answer}, comparison, heading)
    if json:
        print_json(answer)
    else:
        _print_comparison(comparison, settings.replicates)
        if files := [*saved, *filter(None, (trace, graphml))]:
            say(f"Saved {listed(files)}")


def _about_targets(campaign: "Campaign") -> str:
    if campaign.search:
        return about_search(campaign.search)
    return f"{counted(len(campaign.targets), 'target', 'targets')}: {listed(campaign.targets)}"


def _print_comparison(comparison: "Comparison", replicates: int) -> None:
    from coevo_abm.runs.compare import mean_of, runs_of
    from coevo_abm.stage.run import MEASURES

    rows = []
    for policy in comparison.policies:
        runs = runs_of(comparison, policy)
        converged = sum(run.converged for run in runs)
        reached = f"{converged}/{replicates}" if replicates > 1 else "yes" if converged else "no"
        estimates = (mean_of(runs, measure) for measure in MEASURES)
        rows.append([policy, reached, *(plus_minus(e.mean, e.margin) for e in estimates)])
    header = ("Policy", "Converged", "Effort J", "Consensus T*", "Settled at", "Peak audience")
    print_table(header, rows)
    if replicates > 1:
        say(f"Means of {replicates} replicates, with 95% intervals.", style="dim")

    for policy in comparison.policies:
        endings = {run.ending for run in runs_of(comparison, policy)}
        if failures := [words for ending, words in _ENDINGS.items() if ending in endings]:
            say(f"Where {policy} did not converge, it {' or '.join(failures)}.")
    if line := _savings(comparison):
        say(line, style="bold")


def _savings(comparison: "Comparison") -> str | None:
    """Say what the most advanced policy saved over the others."""
    ranked = [name for name in ("adaptive", "feedback", "constant") if name in comparison.policies]
    parts = []
    for other in ranked[1:]:
        saving = comparison.saving(policy=ranked[0], over=other)
        if saving is not None and abs(saving) < 0.005:
            parts.append(f"the same effort as {other}")
        elif saving is not None:
            parts.append(
                f"{abs(saving):.0%} {'less' if saving >= 0 else 'more'} effort than {other}"
            )
    return f"{ranked[0]} took {' and '.join(parts)}." if parts else None


def _save(paths: list[Path], summary: dict[str, Any], comparison: "Comparison", title: str) -> None:
    from coevo_abm.plots.runs import runs_figure
    from coevo_abm.runs.figures import steps_table
    from coevo_abm.runs.record import write_summary, write_time_series

    summary_file, series_file, figure_file = paths
    write_summary(summary_file, summary)
    write_time_series(series_file, comparison)
    series = ("adopters", "audience", "effort", "distance")
    runs_figure(steps_table(comparison.runs), series, title=title).savefig(figure_file)
