"""The Gantt chart as a matplotlib figure."""

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from rich.cells import cell_len

from instances.errors import printable
from instances.model.objective import title_of
from instances.model.times import show
from islandshop.outputs.analysis import PALETTE
from islandshop.outputs.chart_marks import bar, draw_marks, fold_time, label_time
from islandshop.outputs.figures import add_legend, text_style
from islandshop.outputs.timeline import Timeline
from islandshop.result_data import ResultData

_LABEL_POINTS = 7.5
_LONGEST_NAME = 32
_MOST_ROWS_NAMED = 150
_MOST_OUTLINED = 20_000


def gantt_figure(result: ResultData) -> Figure:
    timeline = Timeline(result)
    result, shop, schedule = timeline.result, timeline.result.shop, result.schedule
    row_names = [lane.name for lane in timeline.lanes]
    jobs, machines = ([_label(name) for name in names] for names in (shop.job_names, row_names))
    proof = "optimal" if result.optimal else f"lower bound {show(result.objective_bound)}"
    title = f"{_label(shop.name)}: {title_of(result.objective_name).lower()} {show(result.objective)} ({proof})"
    text = text_style("".join([title, *jobs, *machines]))

    width = min(max(10, 0.3 * shop.num_operations / shop.num_machines), 30)
    height = 1.8 + min(0.42 * len(machines), 22)
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.add_subplot()
    span = float(result.makespan) or 1.0
    # First a bar on its machine for each operation, and then those on its people and tools.
    places = sorted(timeline.row_of.items())
    places += [(index, row) for row, lane in enumerate(timeline.lanes) if lane.machine is None for index in lane.work]
    job_of = shop.job_of()
    spans = [timeline.lanes[row].spans.get(at, (timeline.starts[at], timeline.ends[at])) for at, row in places]
    loads = [
        timeline.load_of.get(index, [index]) if at < len(schedule) else [index] for at, (index, _) in enumerate(places)
    ]
    bars = [  # a step has a stripe of its load
        bar(
            start / shop.scale,
            end / shop.scale,
            row - 0.4 + 0.8 * (load.index(index) + 0.5) / len(load),
            0.4 / len(load),
        )
        for (index, row), (start, end), load in zip(places, spans, loads, strict=True)
    ]
    colours = [PALETTE[job_of[index] % len(PALETTE)] for index, _ in places]
    outline = 0.4 if len(bars) <= _MOST_OUTLINED else 0
    axes.add_collection(PolyCollection(bars, facecolors=colours, edgecolors="white", linewidths=outline))
    critical = [bars[index] for index in timeline.critical_path()]
    axes.add_collection(PolyCollection(critical, facecolors="none", edgecolors="#222", linewidths=0.8))
    marks = {"critical path": Patch(facecolor="none", edgecolor="#222")} | draw_marks(axes, result, timeline)

    place_of = fold_time(axes, timeline)
    points_per_unit = 72 * (width - 1.5) / place_of(span)
    row_points = 0.8 * 72 * (height - 1.8) / len(machines)
    for (index, row), (_start, end), load in zip(places, spans, loads, strict=True):
        entry, label = schedule[index], jobs[job_of[index]] + (f" +{len(load) - 1}" if len(load) > 1 else "")
        length, room = (
            0.62 * _LABEL_POINTS * cell_len(label) + 2,
            (place_of(end) - place_of(entry.start)) * points_per_unit,
        )
        flat, upright = (
            (length <= room and row_points > _LABEL_POINTS),
            (length <= row_points and room > _LABEL_POINTS),
        )
        if (flat or upright) and index == load[0]:
            place = {"ha": "center", "va": "center", "rotation": 0 if flat else 90, "in_layout": False}
            middle = axes.xaxis.get_transform().inverted().transform([(place_of(entry.start) + place_of(end)) / 2])[0]
            axes.text(float(middle), row, label, fontsize=_LABEL_POINTS, **place, **text)  # type: ignore[arg-type]

    named = range(0, len(machines), 1 + len(machines) // _MOST_ROWS_NAMED)
    axes.set_yticks(named, [machines[row] for row in named], fontsize=9, **text)
    label_time(axes, shop.rules, span, place_of)
    axes.set(xlim=(0, span * 1.005), ylim=(len(machines) - 0.45, -0.55))
    axes.set_ylabel("Machine or resource" if shop.rules.resources else "Machine")
    if shop.rules.resources:
        axes.axhline(sum(lane.machine is not None for lane in timeline.lanes) - 0.5, color="#46515e", linewidth=0.8)
    axes.set_title(title, loc="left", **text)
    axes.set_axisbelow(True)
    axes.grid(axis="x", color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)

    # With more jobs than colours, a key would be ambiguous.
    coloured = jobs if len(jobs) <= len(PALETTE) else []
    keys, patches = (
        [*coloured, *marks],
        [*(Patch(color=colour) for colour in PALETTE[: len(coloured)]), *marks.values()],
    )
    columns = max(1, int(width / (0.7 + 0.07 * max(map(cell_len, keys)))))
    add_legend(figure, patches, keys, columns, text)
    return figure


def _label(name: object) -> str:
    text = printable(str(name)).replace("\n", " ")
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"
