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
