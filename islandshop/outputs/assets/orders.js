// The orders of a plan, the least sure and the latest first, with a search box. The chosen one is explained, and lit up in the chart.

// No simulation makes anything certain.
const formatChance = (chance) => (chance > 0.99 ? "over 99%" : chance < 0.01 ? "under 1%" : `${Math.round(100 * chance)}%`);

function riskNodes(plan, job) {
  if (!plan.risks.length) return [];
  const { chance, median, p90, step, machine } = plan.risks[job], isDated = (plan.dues[job] ?? null) !== null;
  return [styled("risk", "p", [
    isDated && `Its chance of being on time is ${formatChance(chance)}.`,
    `It is likely to end about ${formatMoment(plan, median)}, and nine times in ten by ${formatMoment(plan, p90)}.`,
    step !== null && `Step ${step} on ${machine} puts it most at risk.`,
  ].filter(Boolean).join(" "))];
}

class Orders {
  static PAGE = 100;

  // `explain(job)` gives an explanation or throws why not. The page adds buttons for an order and for its operations.
  constructor(place, gantt, { explain, orderActions = () => [], stepAction, chosen = null, onChoice = () => {} }) {
    Object.assign(this, { gantt, explain, orderActions, stepAction, onChoice, job: chosen, asked: 0 });
    this.search = Object.assign(element("input"), { type: "search", placeholder: "Search", ariaLabel: "Find an order" });
    this.search.oninput = () => this.list(Orders.PAGE);
    this.count = Object.assign(styled("hint", "span"), { role: "status" });
    this.table = element("div");
    this.about = Object.assign(styled("explanation", "section"), { ariaLabel: "Explanation", ariaLive: "polite" });
    const list = styled("order-list", "section", styled("toolbar", "div", element("h2", "Orders"), this.count, this.search), this.table);
    place.replaceChildren(styled("orders", "div", list, this.about));
    gantt.onPick = (job) => this.choose(job, true);
    addEventListener("beforeprint", () => this.table.isConnected && this.list(Infinity, true));
    addEventListener("afterprint", () => this.table.isConnected && this.list(Orders.PAGE));
    this.show();
  }

  // After the chart has got a new plan.
  show() {
    const { plan, lastOf } = this.gantt, { details } = plan;
    this.orders = plan.jobs.map((name, job) => {
      const end = plan.end[lastOf[job]], due = plan.dues[job] ?? null, values = (details?.rows[details.row_of[job]] ?? []).map(String);
      return { job, name, end, due, values, chance: plan.risks[job]?.chance ?? 1, lateness: due === null ? null : end - due, text: [name, ...values].join("\n").toLowerCase() };
    });
    this.sorted = this.orders.toSorted((a, b) => (a.due === null) - (b.due === null) || a.chance - b.chance || b.lateness - a.lateness || b.end - a.end);
    this.list(this.shown ?? Orders.PAGE);
    this.choose(this.job, this.asked > 0);
  }

  list(most, allColumns = false) {
    const { plan } = this.gantt, words = this.search.value.toLowerCase().split(/\s+/), headings = plan.details?.headings.slice(0, allColumns ? Infinity : 2) ?? [];
    const found = this.sorted.filter(({ text }) => words.every((word) => text.includes(word))), dated = plan.dues.length > 0;
    const rows = found.slice(0, (this.shown = most)).map(({ job, name, end, due, values, lateness, chance }) => {
      const dates = dated ? [styled(lateness > 0 ? "late" : "", "td", formatOutcome(plan, lateness)), element("td", due === null ? "" : formatDue(plan, due))] : [];
      if (dated && plan.risks.length) dates.push(element("td", due === null ? "" : formatChance(chance)));
      const own = headings.map((_, column) => styled("minor", "td", values[column]));
      const row = element("tr", element("td", buttonFor(name, null, { className: "plain" })), ...dates, element("td", formatMoment(plan, end)), ...own);
      return Object.assign(row, { job, onclick: () => this.pick(job), ariaCurrent: job === this.job ? "true" : null });
    });
    const table = tableOf("Orders", ["Order", ...(dated ? ["Outcome", "Due"] : []), ...(dated && plan.risks.length ? ["Chance"] : []), "Ends", ...headings], rows), top = this.table.firstChild?.scrollTop;
    headings.forEach((_, column) => ([...table.querySelectorAll("th")].at(-1 - column).className = "minor"));
    if (found.length > most) table.append(buttonFor("Show more", () => this.list(3 * most), { className: "more" }));
    this.table.replaceChildren(table);
    table.scrollTop = top;
    const all = counted(plan.jobs.length, "order");
    this.count.textContent = this.search.value.trim() ? `${found.length.toLocaleString("en")} of ${all}` : all;
  }

  // The list goes to the top of the window, which leaves room for the chart.
  async pick(job) {
    await this.choose(job === this.job ? null : job);
    this.about.parentNode.scrollIntoView({ block: "start" });
  }

  async choose(job, keepsView = false) {
    const { gantt, about } = this, asked = ++this.asked, wasChosen = this.job !== null;
    Object.assign(this, { job, keepsView: job === null ? this.keepsView : keepsView }).onChoice(job);
    for (const row of this.table.querySelectorAll("tbody tr")) {
      const list = this.table.firstChild, below = row.job === job && row.offsetTop - list.scrollTop;
      row.ariaCurrent = row.job === job ? "true" : null;
      if (row.job === job && (below < row.offsetHeight || below > list.clientHeight - 10)) list.scrollTop = row.offsetTop - list.clientHeight / 2;
    }
    if (job === null) {
      if (wasChosen) gantt.light(null, [], this.keepsView);
      return about.replaceChildren(element("h2", "Why?"), styled("hint", "p", "Choose an order, here or in the chart, to see where its time goes."));
    }
    let nodes, parts;
    try {
      const explanation = await this.explain(job);
      [nodes, parts] = [explanationNodes(gantt, job, explanation, this.stepAction), explanation.parts];
    } catch (error) {
      nodes = [styled("hint", "p", error.message), stepsTable(gantt, job)];
    }
    if (asked !== this.asked) return;
    const { name, values } = this.orders[job], close = buttonFor("×", () => this.choose(null), { ariaLabel: "Close the explanation" });
    const facts = values.flatMap((value, column) => (value ? [`${gantt.plan.details.headings[column]}: ${value}`] : [])).join(" · ");
    about.replaceChildren(styled("toolbar", "div", element("h2", name), element("span", ...this.orderActions(job), " ", close)), styled("hint", "p", facts), ...riskNodes(gantt.plan, job), ...nodes);
    gantt.light(job, parts, keepsView);
  }
}
