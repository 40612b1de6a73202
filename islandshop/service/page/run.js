// One run: live while it lasts, and then the plan that a planner works from.

import { call, changeRun, download, dropRun, follow, getJson, latestState, pause } from "./api.js";
import { showBottlenecks } from "./bottlenecks.js";
import { ChangesTab } from "./changes.js";
import { saveDraft } from "./draft.js";
import { entriesNodes, toSettle } from "./entries.js";
import { withFields } from "./fields.js";
import { Dragging, pinButtons } from "./pinning.js";
import { SearchTab } from "./search.js";
import { shopBarNodes } from "./shops.js";
import { Tabs } from "./tabs.js";
import { figureNodes, go, isOver, link, noteNodes, remember, runName, setText, setTitle, showStatus, showView, showingErrorsIn } from "./view.js";
import { WhatIf } from "./what_if.js";
import { WorkListsTab } from "./work_lists.js";

export function messageOf(run) {
  if (run.message) return withFields(run.message);
  if (run.status === "queued") return run.ahead ? `Waiting behind ${counted(run.ahead, "other queued run")}.` : "Next in line.";
  if (isOver(run)) return run.has_result ? "" : "The run was stopped before it began, so it has no schedule.";
  return run.progress ? "" : "Starting the search. The first plan of its kind also compiles it, which takes half a minute.";
}

function standingOf({ plan, lastOf }) {
  const delay = plan.late.reduce((sum, job) => sum + plan.end[lastOf[job]] - plan.dues[job], 0);
  return [
    ...(plan.dues.length ? [["Late orders", `${plan.late.length.toLocaleString("en")} of ${plan.jobs.length.toLocaleString("en")}`]] : []),
    ...(plan.late.length ? [["Delay in all", formatDays(plan, delay)]] : []),
    ["Last order ends", formatMoment(plan, plan.makespan)],
    ...(plan.now === null ? [] : [["Planned from", formatMoment(plan, plan.now)]]),
  ];
}

class RunPage {
  constructor(run, signal) {
    const parts = showView("run-view", runName(run));
    Object.assign(this, { run, parts, signal, path: `/api/runs/${run.id}`, search: new SearchTab(parts, run, signal) });
    this.tabs = new Tabs(parts.tabs, () => this.fillTab());
    this.whatIf = new WhatIf(parts, run, signal);
    this.wireButtons();
    this.showOrigin();
  }

  wireButtons() {
    const { parts, path } = this, { id, parent, objective, buffer } = this.run;
    const act = (action) => () => showingErrorsIn(parts["action-error"], action);
    parts.stop.onclick = act(() => call(`${path}/stop`, { method: "POST" }));
    parts.keep.onclick = act(async () => this.show(await changeRun(id, { draft: false })));
    parts.drop.onclick = act(async () => {
      if (await dropRun(id)) go(this.parent ? `/runs/${parent}` : "/runs");
    });
    parts.rename.onclick = () => this.whatIf.dialog.open({
      title: "Rename", verb: "Save", fields: [{ name: "name", label: "Name", value: this.run.name ?? this.run.shop.name, required: true }],
      submit: async (values) => this.show(await changeRun(id, values)),
    });
    parts["make-shop"].onclick = () => this.whatIf.dialog.open({
      title: "Keep as a shop", verb: "Save", fields: [{ name: "name", label: "Its name", value: this.run.shop.name, required: true, maxLength: 200 }],
      about: "This becomes its current plan. The page then opens on it, and each day's export is dropped here.",
      submit: async ({ name }) => go(`/shops/${(await getJson("/api/shops", { method: "POST", json: { name, run: id } })).id}`),
    });
    parts.delete.onclick = act(async () => {
      if (!confirm(`Delete run ${runName(this.run)} for good?`)) return;
      await call(path, { method: "DELETE" });
      go("/runs");
    });
    parts.replan.onclick = act(async () => {
      await saveDraft({ values: { replan_run: id, objective, calm: true, buffer: buffer ?? "" }, replanned: runName(this.run) });
      go("/new");
    });
    for (const button of parts.downloads.children) button.onclick = act(() => download(`${path}/download?format=${button.dataset.format}`));
  }

  // Notes that the parent had too have been seen, and stay folded.
  async showOrigin() {
    const { parts, run, signal } = this, { notes } = run.shop;
    this.parent = run.parent && (await latestState(run.parent, signal).catch(() => null));
    if (run.parent) parts.origin.append("From ", this.parent ? link(`/runs/${run.parent}`, runName(this.parent)) : "a plan that was deleted");
    if (this.parent) this.changes = new ChangesTab(parts, this.parent, this.path, signal);
    const fresh = run.parent ? notes.filter((note) => !this.parent?.shop.notes.includes(note)) : [];
    const seen = notes.filter((note) => !fresh.includes(note));
    parts.notes.append(...noteNodes(fresh));
    parts["old-notes"].append(element("summary", `${counted(seen.length, "note")} on the shop`), styled("notes", "ul", ...noteNodes(seen)));
    parts["old-notes"].hidden = !seen.length;
    this.knowsOrigin = true;
    this.offerTabs();
  }

  show(run) {
    const { parts } = this, { progress } = run, wasOnStop = document.activeElement === parts.stop;
    const hasNews = ["draft", "shop_id", "ended"].some((key) => run[key] !== this.shownRun?.[key]);
    this.run = this.shownRun = this.whatIf.run = run;
    if (hasNews) this.showShop().catch(() => (this.shownRun = null)); // the tab says why, when it is opened
    parts["make-shop"].hidden = Boolean(run.shop_id) || !run.has_result;
    showStatus(parts.status, run);
    setText(parts.name, runName(run));
    setTitle(`${parts.status.textContent}: ${runName(run)}`);
    setText(parts.message, messageOf(run));
    parts.message.className = run.status === "failed" ? "error" : "";
    parts.stop.hidden = parts.bar.hidden = isOver(run);
    parts.delete.hidden = !isOver(run) || run.draft;
    parts.decision.hidden = !run.draft;
    parts.keep.hidden = isOver(run) && !run.has_result;
    parts.downloads.hidden = !run.has_result;
    parts["what-if"].hidden = !(run.has_result && this.chart); // its forms are filled from the chart
    if (wasOnStop && isOver(run)) (run.has_result ? parts.downloads.firstElementChild : parts.name).focus();
    if (progress?.fraction == null) parts.bar.removeAttribute("value");
    else parts.bar.value = progress.fraction;
    this.search.show(run, this.chart);
    this.offerTabs();
    this.loadChart();
  }

  async showShop() {
    const { parts, run, signal } = this;
    if (run.shop_id) parts["shop-bar"].replaceChildren(...shopBarNodes(await getJson(`/api/shops/${run.shop_id}`, { signal }), run));
    if (run.has_result && run.changes.length) await this.showEntries();
  }

  async showEntries() {
    const { parts } = this, entries = await getJson(`${this.path}/entries`, { signal: this.signal }), open = toSettle(entries);
    parts.entries.replaceChildren(...entriesNodes(entries, this.whatIf));
    parts["to-settle"].replaceChildren(...(open ? [`${open} `, buttonFor("See what was entered", () => this.tabs.choose("entered"), { className: "plain" })] : []));
  }

  offerTabs() {
    const { run, parts } = this;
    parts.plan.hidden = !(this.chart && this.knowsOrigin);
    if (parts.plan.hidden) return;
    const names = ["orders", this.changes && "changes", ...(this.chartIsFinal ? ["entered", "bottlenecks", "work-lists"] : []), "search"];
    this.usualTab ??= this.changes && run.draft ? "changes" : this.chart.dues.length ? "orders" : null;
    this.tabs.offer(names, this.usualTab ?? (isOver(run) ? "orders" : "search"));
  }

  // Only the tab in view is filled.
  fillTab() {
    const { parts, path, signal, chart } = this;
    showingErrorsIn(parts["action-error"], async () => {
      if (this.tabs.current === "changes") await this.changes.show(chart);
      if (this.tabs.current === "bottlenecks") this.hasBottlenecks ||= await showBottlenecks(parts, path, chart, signal).then(() => true);
      if (this.tabs.current === "entered") await this.showEntries();
      if (this.tabs.current === "work-lists") await (this.workLists ??= new WorkListsTab(parts, path, chart, signal)).show(runName(this.run));
    });
  }

  get chartIsStale() {
    const { run, chart } = this;
    if (isOver(run)) return run.has_result && !this.chartIsFinal;
    if (!chart) return run.status === "running";
    return run.progress && (Boolean(run.promise) || chart.best > Math.min(...run.progress.island_bests));
  }

  async loadChart() {
    if (this.loading) return;
    this.loading = true;
    while (this.chartIsStale && !this.signal.aborted) {
      const began = performance.now(), final = this.run.has_result;
      // While the service is away, the stream says so and this tries again.
      const chart = await getJson(`/ui/runs/${this.run.id}/chart`, { signal: this.signal }).catch(() => null);
      if (chart) this.showChart(chart, final);
      if (!chart || !final) await pause(this.chart ? Math.max(400, Math.min(5 * (performance.now() - began), 1500)) : 100);
    }
    this.loading = false;
  }

  showChart(chart, final) {
    this.parts.exceptions.replaceChildren(...noteNodes(chart.exceptions));
    const { parts } = this;
    chart.best = Math.min(...chart.histories.map((history) => history.at(-1)[1]));
    if (!final && chart.best === this.chart?.best) return;
    Object.assign(this, { chart, chartIsFinal: final });
    this.whatIf.plan = chart;
    parts["what-if"].hidden = !this.run.has_result;
    if (this.gantt) {
      this.gantt.show(chart);
      this.orders.show();
    } else this.startOrders(chart);
    parts.standing.replaceChildren(...figureNodes(standingOf(this.gantt)));
    this.search.show(this.run, chart);
    const tab = this.tabs.current;
    this.offerTabs();
    if (tab === this.tabs.current) this.fillTab();
  }

  startOrders(chart) {
    const { parts, whatIf } = this, gantt = (this.gantt = new Gantt(parts.gantt, chart));
    const chosen = new URLSearchParams(location.search).get("order");
    wireGanttControls(parts.schedule, gantt);
    gantt.grab = (operation, x) => (this.chartIsFinal ? Dragging.of(gantt, whatIf, operation, x) : null);
    this.orders = new Orders(parts.orders, gantt, {
      explain: (job) => {
        if (!this.chartIsFinal) throw new Error("The explanation comes when the search has ended.");
        return getJson(`${this.path}/explanation?${new URLSearchParams({ job: chart.jobs[job] })}`, { signal: this.signal });
      },
      orderActions: (job) => (this.chartIsFinal ? [buttonFor("Date or priority", () => whatIf.ask("dates", { job: chart.jobs[job] }))] : []),
      chosen: chart.jobs.includes(chosen) ? chart.jobs.indexOf(chosen) : null,
      onChoice: (job) => remember("order", job === null ? null : chart.jobs[job]),
      stepAction: (operation) => pinButtons(gantt, whatIf, operation),
    });
  }
}

export async function runView(signal, id) {
  let page;
  await follow(id, signal, (run) => (page ??= new RunPage(run, signal)).show(run), (text) => setText(page.parts.message, text));
}
