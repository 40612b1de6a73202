// Where the late orders waited, and the load of each work centre by day.

import { getJson } from "./api.js";

const WAIT_WORDS = { queue: "Queue", setup: "Setups", downtime: "Downtime", resource: "Person or tool" };
const MOST_DAYS = 60;
const sum = (values) => values.reduce((total, value) => total + value, 0);

function waitsTable(plan, waits) {
  return tableOf("Waits", ["Where", "Why", "Orders", "Waited in all", ""], tableRows(waits, ({ name, kind, duration, orders }) => {
    const bar = styled("share", "div");
    bar.style.width = `${(100 * duration) / waits[0].duration}%`;
    return [name, WAIT_WORDS[kind], orders.toLocaleString("en"), formatHours(plan, duration), bar];
  }, 100));
}

function loadCell(plan, busy, open) {
  if (!open) return styled("hint", "td", "closed");
  const cell = Object.assign(element("td", `${Math.round((100 * busy) / open)}%`), { title: `${formatHours(plan, busy)} of ${formatHours(plan, open)}` });
  cell.style.background = `rgb(217 115 26 / ${0.6 * (busy / open) ** 3})`;
  return cell;
}

export async function showBottlenecks(parts, path, plan, signal) {
  parts["bottleneck-summary"].textContent = "Adding up…";
  const { summary, waits, days, loads } = await getJson(`${path}/bottlenecks`, { signal });
  const open = [...days.keys()].filter((day) => loads.some((load) => load.open[day])), shown = open.slice(0, MOST_DAYS);
  const share = (load) => sum(load.busy) / (sum(load.open) || 1);
  const rows = loads.toSorted((a, b) => share(b) - share(a)).map((load) => (
    element("tr", element("td", load.name), ...shown.map((day) => loadCell(plan, load.busy[day], load.open[day])))
  ));
  parts["bottleneck-summary"].textContent = summary;
  parts.waits.replaceChildren(waits.length ? waitsTable(plan, waits) : "");
  parts["daily-loads"].replaceChildren(
    tableOf("Load by day", ["Work centre", ...shown.map((day) => days[day])], rows),
    styled("hint", "p", open.length > shown.length ? `These are the first ${MOST_DAYS} of ${open.length} working days.` : ""),
  );
}
