"""Runs the shipped plans, or finishes them, and tests the paper's three claims. About an hour on two cores."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import mean

from common import above_best_known, markdown_table
from scipy.stats import mannwhitneyu, wilcoxon

import islandshop
from islandshop.experiments.statistics import overall_ranking

SINGLE = [f"sga-{crossover}{selection}" for crossover in "1234" for selection in "ts"]
FAMILIES = ("car", "orb", "abz", "yn")


def side_by_side(experiment: islandshop.Experiment, figure: str, form: str) -> str:
    """A row for each instance, with the paper's figure in brackets."""
    table: dict[str, dict[str, str]] = {}
    for row in experiment.summary:
        published = getattr(row, f"published_{figure}")
        cell = format(getattr(row, figure), form) + (f" ({published:{form}})" if published else "")
        table.setdefault(row.instance, {})[row.model] = cell
    models = list(next(iter(table.values())))
    return markdown_table(("", *models), [(instance, *cells.values()) for instance, cells in table.items()])


def means_and_bests(experiment: islandshop.Experiment) -> str:
    rows = [
        (
            row.instance,
            row.model,
            f"{row.mean:.2f} ± {row.sd / row.runs**0.5:.2f}",
            f"{row.published_mean:.2f}",
            f"{row.mean / row.published_mean - 1:+.2%}",
            f"{row.best} ({row.published_best:.0f})",
            "" if row.p is None else f"{row.p:.2g}",
        )
        for row in experiment.summary
        if row.published_mean
    ]
    return markdown_table(("Instance", "Model", "Our mean", "Paper's", "Difference", "Best (paper's)", "p"), rows)


def compare(gaps: dict[str, dict[str, float]], one: Sequence[str], other: Callable[[str], bool]) -> tuple[str, ...]:
    """Two groups of models, by their mean gap on each instance that both ran on."""
    pairs = [
        (mean(models[name] for name in one), mean(gap for name, gap in models.items() if other(name)))
        for models in gaps.values()
        if set(one) <= models.keys()
    ]
    first, second = zip(*pairs, strict=True)
    tally = f"{sum(a < b for a, b in pairs)}, {sum(a == b for a, b in pairs)}, {sum(a > b for a, b in pairs)}"
    return f"{mean(first):.2f}", f"{mean(second):.2f}", tally, f"{wilcoxon(first, second).pvalue:.2g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the stores are kept")
    folder = parser.parse_args().folder
    done = {
        name: islandshop.run_experiment(name, folder / f"{name}.sqlite") for name in ("table4", "table12", *FAMILIES)
    }
    for name, experiment in done.items():
        table = side_by_side(experiment, "best", ".0f") if name in FAMILIES else means_and_bests(experiment)
        print(f"## {experiment.title}\n\n{table}\n")

    rows = [row for name in ("table12", *FAMILIES) for row in done[name].summary]
    gaps: dict[str, dict[str, float]] = {}
    for row in rows:
        gaps.setdefault(row.instance, {})[row.model] = above_best_known(row.instance, row.mean)
    comparisons = {
        "M1 and M3 against the single populations": (["M1", "M3"], SINGLE.__contains__),
        "M3 against sga-4s": (["M3"], "sga-4s".__eq__),
        **{f"sga-4s against {name}": (["sga-4s"], name.__eq__) for name in SINGLE[:-1]},
    }
    header = ("Comparison", "First's gap (%)", "Second's", "Wins, ties, losses", "p")
    print(markdown_table(header, [(title, *compare(gaps, *groups)) for title, groups in comparisons.items()]))
    print("\n" + overall_ranking([row for row in rows if row.model in SINGLE]) + "\n")
    for crossover in (1, 4):
        samples = {
            row.model.rpartition("=")[2]: done["table4"].makespans(row.instance, row.model)
            for row in done["table4"].summary
            if f"crossover={crossover}" in row.model
        }
        own = samples.pop("active-prime")
        tests = ", ".join(f"{name} p = {mannwhitneyu(own, sample).pvalue:.2g}" for name, sample in samples.items())
        print(f"Crossover {crossover}, active' against: {tests}")


if __name__ == "__main__":
    main()
