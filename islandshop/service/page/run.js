// One run: live while it lasts, and with its downloads afterwards.

import { Refusal, call, download, getJson, pause, runStates } from "./api.js";
import { saveDraft } from "./draft.js";
import { Ring } from "./ring.js";
import { counted, go, isOver, onResize, runName, setText, setTitle, showStatus, showView, showingErrorsIn } from "./view.js";

function messageOf(run) {
  if (run.message) return run.message;
  if (run.status === "queued") return run.ahead ? `Waiting behind ${counted(run.ahead, "other queued run")}.` : "Next in line.";
  if (isOver(run)) return run.has_result ? "" : "The run was stopped before it began, so it has no schedule.";
  return run.progress ? "" : "Starting the islands. A model's first run also compiles its search, which takes half a minute.";
}

const OBJECTIVE_WORDS = { makespan: "Makespan", tardiness: "Tardiness", flowtime: "Flow time", late_jobs: "Late weight", setups: "Setup time", moves: "Moves" };

function figuresOf({ makespan, objective_name: name, objective: best, objective_bound: bound, seconds, generation }) {
  const useful = name === "makespan" || 2 * bound >= best;
  return [
    [OBJECTIVE_WORDS[name] ?? "Objective", formatTime(best)],
    ...(name in OBJECTIVE_WORDS ? [] : [["Sum of", name]]),
    ["Lower bound", formatTime(bound)],
    ["Above the bound", best === bound ? "optimal" : useful ? `${(100 * (best / bound - 1)).toFixed(1)}%` : "no useful bound"],
    ...(name === "makespan" ? [] : [["Makespan", formatTime(makespan)]]),
    ["Search", `${seconds.toFixed(1)} s`],
    ["Generation", generation.toLocaleString("en")],
  ];
}

function aboutOf({ shop, model, seed, limits }) {
  const budget = [limits.time_limit && `${limits.time_limit} s`, limits.generations !== null && counted(limits.generations, "generation")];
  return `Model ${[model.name, `seed ${seed}`, ...budget].filter(Boolean).join(", ")}. Read as: ${shop.read_as}.`;
}

class RunPage {
  constructor(run, signal) {
    const parts = showView("run-view", runName(run)), path = `/api/runs/${run.id}`;
    Object.assign(this, { parts, signal });
    parts.name.textContent = runName(run);
    parts.about.textContent = aboutOf(run);
    parts.notes.append(...run.shop.notes.map((note) => element("li", note)));
    const act = (action) => () => showingErrorsIn(parts["action-error"], action);
    parts.stop.onclick = act(() => call(`${path}/stop`, { method: "POST" }));
    parts.delete.onclick = act(async () => {
      if (!confirm(`Delete run ${runName(run)} for good?`)) return;
      await call(path, { method: "DELETE" });
      go("/runs");
    });
    parts.replan.onclick = act(async () => {
      await saveDraft({ values: { replan_run: run.id, objective: run.objective, calm: run.calm }, replanned: runName(run) });
      go("/");
    });
    for (const button of parts.downloads.children) button.onclick = act(() => download(`/api/runs/${run.id}/download?format=${button.dataset.format}`));
    onResize(parts.charts, signal, () => this.drawConvergence());
  }

  show(run) {
    const { parts } = this, { progress } = run, wasOnStop = document.activeElement === parts.stop;
    this.run = run;
    showStatus(parts.status, run);
    setTitle(`${parts.status.textContent}: ${runName(run)}`);
    setText(parts.message, messageOf(run));
    parts.message.className = run.status === "failed" ? "error" : "";
    parts.stop.hidden = parts.bar.hidden = isOver(run);
    parts.delete.hidden = !isOver(run);
    parts.downloads.hidden = parts.replan.hidden = !run.has_result;
    if (wasOnStop && isOver(run)) (run.has_result ? parts.downloads.firstElementChild : parts.name).focus();
    if (progress?.fraction == null) parts.bar.removeAttribute("value");
    else parts.bar.value = progress.fraction;
    if (progress) {
      parts.figures.replaceChildren(...figuresOf(progress).map(([name, value]) => element("div", element("dt", name), element("dd", value))));
      this.ring ??= new Ring(parts.ring, parts.islands, run.model, progress.island_bests.length);
      this.ring.show(progress);
      this.extendHistory(progress);
    }
    this.loadChart();
  }

  get chartIsStale() {
    const { run, chart } = this;
    if (isOver(run)) return run.has_result && !this.chartIsFinal;
    return run.progress && (!chart || chart.best > Math.min(...run.progress.island_bests));
  }

  async loadChart() {
    if (this.loading) return;
    this.loading = true;
    while (this.chartIsStale && !this.signal.aborted) {
      const began = performance.now(), final = this.run.has_result;
      // While the service is away, the stream says so and this tries again.
      const chart = await getJson(`/ui/runs/${this.run.id}/chart`, { signal: this.signal }).catch(() => null);
      if (chart) this.showChart(chart, final);
      if (!chart || !final) await pause(Math.max(400, 5 * (performance.now() - began)));
    }
    this.loading = false;
  }

  showChart(chart, final) {
    const { parts } = this;
    chart.best = Math.min(...chart.histories.map((history) => history.at(-1)[1]));
    if (!final && chart.best === this.chart?.best) return;
    Object.assign(this, { chart, chartIsFinal: final });
    parts.charts.hidden = false;
    if (this.gantt) this.gantt.show(chart);
    else wireGanttControls(parts.schedule, (this.gantt = new Gantt(parts.gantt, chart)));
    fillJobsAndMoves(parts.outcomes, this.gantt);
    if (this.run.progress) this.extendHistory(this.run.progress);
  }

  // The chart's data comes only with a better schedule, and the events fill the time since.
  extendHistory({ seconds, island_bests, migrations }) {
    const { chart } = this;
    if (!chart) return;
    if (seconds > chart.seconds) {
      chart.seconds = seconds;
      island_bests.forEach((best, island) => best < chart.histories[island].at(-1)[1] && chart.histories[island].push([seconds, best]));
      while (chart.migrations.length < migrations) chart.migrations.push(seconds);
    }
    this.drawConvergence();
  }

  drawConvergence() {
    if (!this.chart) return;
    drawConvergence(this.parts.convergence, this.chart);
    fillLegend(this.parts.legend, this.chart);
  }
}

export async function runView(signal, id) {
  let page;
  while (!signal.aborted) {
    try {
      for await (const run of runStates(id, signal)) {
        page ??= new RunPage(run, signal);
        page.show(run);
        if (isOver(run)) return;
      }
    } catch (error) {
      if (!page || signal.aborted || (error instanceof Refusal && error.status < 500)) throw error;
    }
    if (page) setText(page.parts.message, "The connection is lost. The run is safe, and this page keeps trying.");
    await pause(1000);
  }
}
