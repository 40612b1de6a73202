// What goes around the charts, in the report and on the service's page. Names only ever go in as text nodes.

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const styled = (className, tag, ...children) => Object.assign(element(tag, ...children), { className });
const buttonFor = (text, onclick, more = {}) => Object.assign(element("button", text), { type: "button", onclick, ...more });

function wireGanttControls(panel, ...charts) {
  const each = (action) => () => charts.forEach(action);
  for (const choice of panel.querySelectorAll("[name=rows]")) choice.onchange = each((chart) => chart.groupBy(choice.value));
  for (const button of panel.querySelectorAll("[data-zoom]")) button.onclick = () => charts[0].zoom(Number(button.dataset.zoom));
  for (const chart of charts) chart.twins = charts.filter((other) => other !== chart);
  const folding = panel.querySelector("[name=fold]");
  folding.parentNode.hidden = !charts.some(({ plan }) => plan.folds.length);
  folding.onchange = () => {
    const view = charts[0].span < charts[0].whole ? charts[0].timesInView() : [0, Infinity];
    for (const chart of charts) chart.fold(folding.checked);
    charts[0].look(...view);
  };
  const finder = panel.querySelector("[name=find]"), day = panel.querySelector("[name=day]"), { plan } = charts[0];
  finder.oninput = each((chart) => chart.find(finder.value));
  day.parentNode.hidden = !plan.calendar;
  if (plan.calendar) [day.min, day.max] = [0, plan.makespan].map((time) => formatMoment(plan, time).slice(4, 14));
  day.onchange = () => (day.value ? charts[0].goToDay(day.value) : charts[0].zoom(0));
  const chance = panel.querySelector("[name=chance]");
  chance.parentNode.hidden = !charts.some(({ plan }) => plan.isUncertain && plan.dues.length);
  chance.onchange = each((chart) => Object.assign(chart, { byChance: chance.checked }).redraw());
  const critical = panel.querySelector("[name=critical]");
  critical.onchange = each((chart) => chart.highlightCritical(critical.checked));
}

function fillLegend(list, { histories, lowerBound, migrations }, names = histories.map((_, index) => `Island ${index + 1}`)) {
  const entry = (text, style) => {
    const swatch = element("i");
    Object.assign(swatch.style, style);
    return element("li", swatch, text);
  };
  const shown = histories.slice(0, ISLAND_COLOURS.length);
  list.replaceChildren(
    ...shown.map((history, index) => entry(`${names[index]}: ${formatTime(history.at(-1)[1])}`, { color: ISLAND_COLOURS[index] })),
    ...(histories.length > shown.length ? [entry(`${histories.length} islands in all`, { display: "none" })] : []),
    entry(`Lower bound: ${formatTime(lowerBound)}`, { borderTop: `2px dashed ${INK}` }),
    ...(migrations.length ? [entry(`Migrations: ${migrations.length}`, { width: "1px", borderTop: `10px solid ${MIGRATION_COLOUR}` })] : []),
  );
}

// The rows beyond `most` come on a click, since laying out thousands takes seconds.
function tableRows(items, cellsOf, most = 2000) {
  const rows = items.slice(0, most).map((item) => element("tr", ...cellsOf(item).map((cell) => element("td", cell))));
  if (items.length <= most) return rows;
  const showMore = () => last.replaceWith(...tableRows(items.slice(most), cellsOf, 3 * most));
  const button = buttonFor(`${(items.length - most).toLocaleString("en")} more`, showMore, { className: "plain" });
  const last = element("tr", Object.assign(element("td", button), { colSpan: rows[0].cells.length }));
  return [...rows, last];
}

// Paper has no button for more.
addEventListener("beforeprint", () => {
  for (let more; (more = [...document.querySelectorAll("button.more, td[colspan] > button")].find((each) => each.offsetParent)); ) more.click();
});

function tableOf(title, headings, rows) {
  const table = element("table", element("thead", element("tr", ...headings.map((text) => element("th", text)))), element("tbody", ...rows));
  return Object.assign(element("div", table), { className: "scroll", tabIndex: 0, role: "region", ariaLabel: title });
}

const tableSection = (title, headings, rows) => element("section", element("h2", title), tableOf(title, headings, rows));

// Changes of machine come first, and then the largest slides.
function movesSection(gantt, most) {
  const { plan } = gantt, when = (time) => formatMoment(plan, time), machineOf = (operation) => plan.machines[plan.machineOf[operation]];
  const size = ([operation, machine, start]) => (machine === machineOf(operation) ? 0 : 2 * plan.makespan) + Math.abs(plan.start[operation] - start);
  const rows = tableRows(plan.moved.map((move) => [size(move), move]).sort((a, b) => b[0] - a[0]), ([, [operation, machine, start]]) => [
    plan.jobs[gantt.jobOf[operation]], gantt.stepName(operation), `${machine}, ${when(start)}`,
    `${machineOf(operation)}, ${when(plan.start[operation])}`, when(plan.end[operation]),
  ], most);
  return rows.length ? tableSection("Moved", ["Order", "Step", "Was", "Is", "Ends"], rows) : "";
}
