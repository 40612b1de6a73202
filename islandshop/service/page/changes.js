// A replan beside its parent: the late orders, who gains, who loses, and what moves.

import { getJson } from "./api.js";
import { sideBySide } from "./compare.js";
import { runName } from "./view.js";

const FIRST_ROWS = 25, MOST_NAMES = 30;
const outcomeOf = (plan, job) => styled(job.lateness > 0 ? "late" : "", "span", formatOutcome(plan, job.lateness));

export function differencesTable(title, plan, differences) {
  const dated = plan.dues.length > 0, rows = tableRows(differences, ({ job, before, after, shift }) => [
    String(job),
    ...(dated ? [outcomeOf(plan, before), outcomeOf(plan, after)] : [`${formatDays(plan, Math.abs(shift))} ${shift > 0 ? "later" : "earlier"}`]),
    formatMoment(plan, after.completion),
  ], FIRST_ROWS);
  return rows.length ? tableOf(title, ["Order", ...(dated ? ["Was", "Is"] : ["Is"]), "Ends"], rows) : styled("hint", "p", "Nobody.");
}

function standingsTable(plan, { before, after, added, gone, moved, changed_machine, has_control }) {
  const both = (name, format) => [name, format(before), format(after)];
  const dated = [both("Late orders", (side) => side.late_jobs.toLocaleString("en")), both("Delay in all", (side) => formatDays(plan, side.delay))];
  const counts = { "Steps with another time or machine": moved, "Of these, on another machine": changed_machine, "New orders": added.length, "Orders that are gone": gone.length };
  const rows = [
    ...(plan.dues.length ? dated : []),
    both("Last order ends", (side) => formatMoment(plan, side.makespan)),
    ...Object.entries(counts).flatMap(([name, count], index) => (count || !index ? [[name, "", count.toLocaleString("en")]] : [])),
  ];
  return tableOf("Before and after", ["", ...(has_control ? ["Without the change", "With it"] : ["Before", "After"])], tableRows(rows, (cells) => cells));
}

function newsNodes({ behind, newly_late, added, gone }) {
  const lists = Object.entries({ "Behind plan": behind, "Newly late": newly_late, New: added.map(({ job }) => job), Gone: gone });
  const named = (names) => (names.length <= MOST_NAMES ? names.join(", ") : element(
    "details", element("summary", `${names.slice(0, MOST_NAMES).join(", ")} and ${names.length - MOST_NAMES} more`), names.slice(MOST_NAMES).join(", "),
  ));
  return lists.flatMap(([title, names]) => (names.length ? [element("dt", title), element("dd", named(names))] : []));
}

export class ChangesTab {
  constructor(parts, parent, path, signal) {
    Object.assign(this, { parts, parent, path, signal });
  }

  async show(chart) {
    const { signal } = this;
    if (chart === this.shown) return;
    this.chart = chart;
    const before = this.before ?? getJson(`/ui/runs/${this.parent.id}/chart`, { signal });
    const [comparison, earlier] = await Promise.all([getJson(`${this.path}/comparison`, { signal }), before]);
    if (chart !== this.chart) return;
    Object.assign(this, { before: earlier, shown: chart });
    this.showComparison(comparison, chart);
    this.showSchedules(earlier, chart);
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
    const news = newsNodes(comparison);
    parts.news.hidden = !news.length;
    parts.news.replaceChildren(element("h2", "Since the last plan"), styled("news", "dl", ...news));
    parts.verdict.textContent = comparison.summary;
    parts.standings.replaceChildren(standingsTable(chart, comparison));
    parts.differences.replaceChildren(
      ...[["Who gains", comparison.gains], ["Who loses", comparison.losses]].map(([title, rows]) => titled(title, differencesTable(title, chart, rows))),
      ...(added.length ? [tableSection("New orders", ["Order", "Ends", "Outcome"], added)] : []),
    );
  }
}
