// What goes around the charts, in the report and on the service's page. Names only ever go in as text nodes.

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function wireGanttControls(panel, ...charts) {
  const each = (action) => () => charts.forEach(action);
  for (const choice of panel.querySelectorAll("[name=rows]")) choice.onchange = each((chart) => chart.groupBy(choice.value));
  for (const button of panel.querySelectorAll("[data-zoom]")) button.onclick = each((chart) => chart.zoom(Number(button.dataset.zoom)));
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

function tableRows(items, cellsOf, most = 2000) {
  const rows = items.slice(0, most).map(cellsOf);
  if (items.length > rows.length) rows.push([`and ${items.length - rows.length} more`]);
  return rows.map((cells) => element("tr", ...cells.map((cell) => element("td", cell))));
}

function tableSection(title, headings, rows) {
  const table = element("table", element("thead", element("tr", ...headings.map((text) => element("th", text)))), element("tbody", ...rows));
  const scroll = Object.assign(element("div", table), { className: "scroll", tabIndex: 0, role: "region", ariaLabel: title });
  return element("section", element("h2", title), scroll);
}

function fillJobsAndMoves(place, gantt) {
  const { plan, marks } = gantt, when = (time) => formatMoment(plan, time);
  const completion = (job) => plan.end[gantt.lastOf[job]], lateness = (job) => completion(job) - plan.dues[job];
  const dated = [...plan.dues.keys()].filter((job) => plan.dues[job] !== null).sort((a, b) => lateness(b) - lateness(a));
  const jobs = tableRows(dated, (job) => [
    plan.jobs[job], when(completion(job)), when(plan.dues[job]), marks.late.has(job) ? `late by ${formatTime(lateness(job))}` : "on time",
  ]);
  const moves = tableRows(plan.moved, ([operation, machine, start]) => [
    plan.jobs[gantt.jobOf[operation]], gantt.stepName(operation), `${machine}, ${when(start)}`,
    `${plan.machines[plan.machineOf[operation]]}, ${when(plan.start[operation])}`, when(plan.end[operation]),
  ]);
  place.replaceChildren(
    ...(jobs.length ? [tableSection("Due dates", ["Job", "Completion", "Due", "Outcome"], jobs)] : []),
    ...(moves.length ? [tableSection("Moved", ["Job", "Step", "Was", "Is", "Ends"], moves)] : []),
  );
}
