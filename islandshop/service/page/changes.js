// A replan beside its parent: the late orders, who gains, who loses, and what moves.

import { getJson } from "./api.js";
import { sideBySide } from "./compare.js";
import { runName } from "./view.js";

const FIRST_ROWS = 25;
const outcomeOf = (plan, job) => styled(job.lateness > 0 ? "late" : "", "span", formatOutcome(plan, job.lateness));

export function differencesTable(title, plan, differences) {
  const dated = plan.dues.length > 0, rows = tableRows(differences, ({ job, before, after, shift }) => [
    String(job),
    ...(dated ? [outcomeOf(plan, before), outcomeOf(plan, after)] : [`${formatDays(plan, Math.abs(shift))} ${shift > 0 ? "later" : "earlier"}`]),
    formatMoment(plan, after.completion),
  ], FIRST_ROWS);
  return rows.length ? tableOf(title, ["Order", ...(dated ? ["Was", "Is"] : ["Is"]), "Ends"], rows) : styled("hint", "p", "Nobody.");
}

function standingsTable(plan, { before, after, added, gone, moved, changed_machine }) {
  const both = (name, format) => [name, format(before), format(after)];
  const dated = [both("Late orders", (side) => side.late_jobs.toLocaleString("en")), both("Delay in all", (side) => formatDays(plan, side.delay))];
  const counts = { "Steps with another time or machine": moved, "Of these, on another machine": changed_machine, "New orders": added.length, "Orders that are gone": gone.length };
  const rows = [
    ...(plan.dues.length ? dated : []),
    both("Last order ends", (side) => formatMoment(plan, side.makespan)),
    ...Object.entries(counts).flatMap(([name, count], index) => (count || !index ? [[name, "", count.toLocaleString("en")]] : [])),
  ];
  return tableOf("Before and after", ["", "Before", "After"], tableRows(rows, (cells) => cells));
}

export class ChangesTab {
  constructor(parts, parent, path, signal) {
    Object.assign(this, { parts, parent, path, signal, before: getJson(`/ui/runs/${parent.id}/chart`, { signal }) });
    this.before.catch(() => {}); // it shows when the tab does
  }

  async show(chart) {
    if (chart === this.chart) return;
    this.chart = chart;
    const comparing = getJson(`${this.path}/comparison`, { signal: this.signal });
    const [comparison] = await Promise.all([comparing, this.before.then((before) => this.showSchedules(before, chart))]);
    if (chart === this.chart) this.showComparison(comparison, chart);
  }

  showSchedules(before, chart) {
    const { parts } = this;
    if (this.gantts) this.gantts.forEach((gantt, side) => gantt.show([before, chart][side], [before, chart]));
    this.gantts ??= sideBySide(parts["both-schedules"], [`Before: ${runName(this.parent)}`, "After"], [before, chart]);
    parts.moves.replaceChildren(movesSection(this.gantts[1], FIRST_ROWS));
  }

  showComparison(comparison, chart) {
    const { parts } = this;
    const titled = (title, node) => element("section", element("h2", title), node);
    const added = tableRows(comparison.added, (job) => [String(job.job), formatMoment(chart, job.completion), outcomeOf(chart, job)], FIRST_ROWS);
    parts.verdict.textContent = comparison.summary;
    parts.standings.replaceChildren(standingsTable(chart, comparison));
    parts.differences.replaceChildren(
      ...[["Who gains", comparison.gains], ["Who loses", comparison.losses]].map(([title, rows]) => titled(title, differencesTable(title, chart, rows))),
      ...(added.length ? [tableSection("New orders", ["Order", "Ends", "Outcome"], added)] : []),
    );
  }
}
