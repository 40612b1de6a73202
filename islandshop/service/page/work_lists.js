// What each machine and person does on a day, laid out to be printed with one list to a sheet.

import { getJson } from "./api.js";
import { showingErrorsIn } from "./view.js";

const MOST_DETAILS = 8; // a sheet of paper has room for no more

function sheetOf(plan, title, headings, { name, day, items }) {
  const clock = (time) => (plan.calendar ? formatMoment(plan, time).slice(15, 20) : formatTime(time));
  const remarks = ({ machine, resources, setup, begun, goes_on }) => [
    ...[String(machine), ...(resources ?? [])].filter((other) => other !== name),
    setup ? `setup of ${formatHours(plan, setup)} first` : "", begun ? "begun earlier" : "", goes_on ? "goes on" : "",
  ].filter(Boolean).join(", ");
  const rows = tableRows(items, (item) => [
    clock(item.start), clock(item.end).replace(/^00:00$/, "24:00"), String(item.job), item.step,
    ...item.details.slice(0, MOST_DETAILS).map((value) => String(value ?? "")), remarks(item), "☐",
  ], Infinity);
  const table = tableOf(`${name}, ${day}`, ["From", "Until", "Order", "Step", ...headings.slice(0, MOST_DETAILS), "Remarks", "Done"], rows);
  return styled("sheet", "section", styled("toolbar", "div", element("h2", `${name}, ${day}`), styled("hint", "span", title)), table);
}

export class WorkListsTab {
  constructor(parts, path, plan, signal) {
    Object.assign(this, { parts, path, plan, signal });
    parts.whose.onchange = parts.day.onchange = () => showingErrorsIn(parts["action-error"], () => this.show(this.title));
    parts.print.onclick = () => print();
  }

  async show(title) {
    const { parts, plan } = this, isFirst = parts.day.length === 1, asked = (this.asked = {});
    const query = Object.entries({ name: parts.whose.value, day: isFirst ? "first" : parts.day.value }).filter(([, value]) => value);
    this.title = title;
    const { days, names, headings, lists } = await getJson(`${this.path}/work-lists?${new URLSearchParams(query)}`, { signal: this.signal });
    if (asked !== this.asked) return;
    if (parts.whose.length === 1) {
      parts.whose.append(...names.map((name) => new Option(name, name)));
      parts.day.append(...days.map((day, index) => new Option(day, day, false, index === 0)));
    }
    parts.sheets.replaceChildren(...lists.map((list) => sheetOf(plan, title, headings, list)));
    if (!lists.length) parts.sheets.append(element("section", "There is no work then."));
  }
}
