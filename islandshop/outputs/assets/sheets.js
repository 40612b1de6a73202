// The sheets that are handed out, one list to a page: the orders to release, and what each machine and person does.

function sheetOf(title, hint, headings, rows, cellsOf) {
  const lines = rows.map((row) => styled(row.kind, "tr", ...cellsOf(row).map((cell) => element("td", cell))));
  const table = tableOf(title, headings, lines);
  table.style.setProperty("--columns", headings.length);
  return styled("sheet", "section", styled("toolbar", "div", element("h2", title), styled("hint", "span", hint)), table);
}

// `found` is as the API's work lists.
function sheetsOf(plan, planName, { headings, lists, releases = [], how_to_follow }) {
  const clock = (time) => (plan.calendar ? formatMoment(plan, time).slice(15) : formatHours(plan, time));
  const about = (row) => [String(row.job ?? ""), row.step ?? "", ...headings.map((_, at) => String(row.details?.[at] ?? "")), row.remarks];
  const released = releases.map(({ day, rows }) => sheetOf(
    `Orders to release, ${day}`, planName, ["From", "Order", "Step", ...headings, "Machine", "Done"], rows, (row) => [clock(row.start), ...about(row), "☐"],
  ));
  const work = lists.map(({ name, day, rows }) => sheetOf(
    `${name}, ${day}`, `${planName}. ${how_to_follow}`, ["From", "Until", "Order", "Step", ...headings, "Remarks", "Done"], rows,
    (row) => [clock(row.start), row.end > row.start ? clock(row.end).replace(/^00:00$/, "24:00") : clock(row.end), ...about(row), row.job == null ? "" : "☐"],
  ));
  return work.length ? [...work, ...released] : [element("section", "There is no work then.")];
}
