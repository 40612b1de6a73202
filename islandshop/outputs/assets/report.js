// Fills the report's page from its data. Names only ever go in as text nodes.

const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("data").textContent);
const MOST_TABLE_ROWS = 2000;

function fillTable(id, items, cellsOf) {
  const rows = items.slice(0, MOST_TABLE_ROWS).map(cellsOf);
  if (items.length > rows.length) rows.push([`and ${items.length - rows.length} more`]);
  byId(id).tBodies[0].append(...rows.map((cells) => element("tr", ...cells.map((cell) => element("td", cell)))));
}

const gantt = new Gantt(byId("gantt"), plan, (from, to) => {
  const round = (time) => formatTime(Number(time.toPrecision(6)));
  byId("range").textContent = `Showing ${round(from)} to ${round(to)}.`;
});
wireGanttControls(byId("schedule"), gantt);

const busiestFirst = [...plan.loads.keys()].sort((a, b) => plan.loads[b][1] - plan.loads[a][1]);
fillTable("utilisation", busiestFirst, (machine) => {
  const [busy, share] = plan.loads[machine], bar = Object.assign(element("div"), { className: "share" });
  bar.style.width = `${100 * share}%`;
  return [plan.machines[machine], formatTime(busy), `${(100 * share).toFixed(1)}%`, bar];
});
fillTable("critical", plan.critical, (operation) => [
  plan.jobs[gantt.jobOf[operation]],
  gantt.stepName(operation),
  plan.machines[plan.machineOf[operation]],
  formatTime(plan.start[operation]),
  formatTime(plan.end[operation]),
]);

new ResizeObserver(() => drawConvergence(byId("convergence"), plan)).observe(document.body);
fillLegend(byId("legend"), plan);
