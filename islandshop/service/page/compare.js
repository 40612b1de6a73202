// Two runs side by side, on the same axes.

import { getJson, latestState } from "./api.js";
import { link, onResize, runName, showView } from "./view.js";

async function load(id, signal) {
  const run = await latestState(id, signal);
  if (!run.has_result) throw new Error(`Run ${runName(run)} has no finished schedule to compare.`);
  const [chart, facts] = await Promise.all(["chart", "facts"].map((what) => getJson(`/ui/runs/${id}/${what}`, { signal })));
  return { run, chart, facts };
}

function bestOfAllIslands(histories) {
  const curve = [];
  for (const point of histories.flat().sort((a, b) => a[0] - b[0])) if (!curve.length || point[1] < curve.at(-1)[1]) curve.push(point);
  return curve;
}

function verdictOf(sides) {
  const [better, worse] = sides.toSorted((a, b) => a.chart.objective - b.chart.objective), name = better.chart.objectiveName.toLowerCase();
  if (better.run.objective !== worse.run.objective || better.run.calm !== worse.run.calm) return "The two runs have different objectives";
  if (better.chart.objective === worse.chart.objective) return `Both have the same ${name}`;
  const percent = (100 * (1 - better.chart.objective / worse.chart.objective)).toFixed(1);
  return `#${better.run.number} ${name === "makespan" ? `is ${percent}% shorter` : `has ${percent}% less ${name}`}`;
}

export async function compareView(signal, ...ids) {
  const sides = await Promise.all(ids.map((id) => load(id, signal)));
  const parts = showView("compare-view", "Compare"), charts = sides.map((side) => side.chart);
  const names = sides.map(({ run }) => runName(run)), facts = sides.map((side) => new Map(side.facts));
  parts.verdict.textContent = verdictOf(sides);
  parts.names.append(element("tr", element("td"), ...ids.map((id, side) => element("th", link(`/runs/${id}`, names[side])))));
  for (const name of new Set(facts.flatMap((each) => [...each.keys()]))) {
    parts.facts.append(element("tr", element("th", name), ...facts.map((each) => element("td", each.get(name) ?? ""))));
  }
  const curves = {
    histories: charts.map((chart) => bestOfAllIslands(chart.histories)),
    ends: charts.map((chart) => chart.seconds),
    migrations: [],
    seconds: Math.max(...charts.map((chart) => chart.seconds)),
    lowerBound: Math.min(...charts.map((chart) => chart.lowerBound)),
  };
  fillLegend(parts.legend, curves, names);
  onResize(parts.convergence.parentNode, signal, () => drawConvergence(parts.convergence, curves));
  sideBySide(parts.schedule, names, charts);
}

export function sideBySide(section, names, charts) {
  const gantts = charts.map((chart, side) => {
    const container = element("div");
    section.append(element("h3", names[side]), container);
    return new Gantt(container, chart, { plans: charts });
  });
  wireGanttControls(section, ...gantts);
  return gantts;
}
