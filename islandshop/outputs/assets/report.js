// Fills the report's page from its data. Names only ever go in as text nodes.

const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("data").textContent);
const fillTable = (id, items, cellsOf) => byId(id).tBodies[0].append(...tableRows(items, cellsOf));

const gantt = new Gantt(byId("gantt"), plan, (from, to) => {
  const round = (time) => formatMoment(plan, plan.calendar ? time : Number(time.toPrecision(6)));
  byId("range").textContent = `Showing ${round(from)} to ${round(to)}.`;
});
wireGanttControls(byId("schedule"), gantt);

const busiestFirst = [...plan.loads.keys()].sort((a, b) => plan.loads[b][1] - plan.loads[a][1]);
fillTable("utilisation", busiestFirst, (machine) => {
  const [busy, share] = plan.loads[machine], bar = Object.assign(element("div"), { className: "share" });
  bar.style.width = `${100 * share}%`;
  return [plan.machines[machine] ?? plan.resources[machine - plan.machines.length], formatTime(busy), `${(100 * share).toFixed(1)}%`, bar];
});
fillTable("critical", plan.critical, (operation) => [
  plan.jobs[gantt.jobOf[operation]],
  gantt.stepName(operation),
  plan.machines[plan.machineOf[operation]],
  formatMoment(plan, plan.start[operation]),
  formatMoment(plan, plan.end[operation]),
]);
fillJobsAndMoves(byId("outcomes"), gantt);

byId("diversity-section").hidden = plan.diversity.every((points) => !points.length);
new ResizeObserver(() => {
  drawConvergence(byId("convergence"), plan);
  drawConvergence(byId("diversity"), { ...plan, histories: plan.diversity, lowerBound: 0 });
}).observe(document.body);
fillLegend(byId("legend"), plan);
