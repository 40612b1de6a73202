// The two answers for a new order: the date that harms nobody, and the date of a rush with its cost.

import { changeRun, dropRun, follow, getJson, latestState } from "./api.js";
import { differencesTable } from "./changes.js";
import { messageOf, runView } from "./run.js";
import { go, isOver, link, noteNodes, runName, setText, showView, showingErrorsIn } from "./view.js";

const isHarmed = ({ added_delay, after }) => added_delay > 0 || after.due === null;

export async function promiseView(signal, ...ids) {
  const left = (await Promise.all(ids.map((id) => latestState(id, signal).catch((error) => (error.status === 404 ? null : Promise.reject(error)))))).filter(Boolean);
  if (!left.length) throw new Error("Both answers to this promise were dropped.");
  if (left.length < 2) return runView(signal, left[0].id); // as after Back, when one has been kept
  const [first] = left, parent = await latestState(first.parent, signal);
  const plan = await getJson(`/ui/runs/${parent.id}/chart`, { signal }), parts = showView("promise-view", "Promise date");
  const act = (action) => () => showingErrorsIn(parts.error, action);
  parts.order.append(first.name.replace(/^Promise for /, ""), ", added to ", link(`/runs/${parent.id}`, runName(parent)));
  parts.notes.append(...noteNodes(first.shop.notes.filter((note) => !parent.shop.notes.includes(note))));
  parts["drop-both"].onclick = act(async () => {
    const runs = await Promise.all(ids.map((id) => latestState(id, signal).catch(() => null)));
    if (runs.some((run) => run && !run.draft)) throw new Error("One of these plans has been kept, so nothing was dropped.");
    for (const id of ids) if (!(await dropRun(id))) return;
    go(`/runs/${parent.id}`);
  });

  async function answer(id, other, place) {
    const waiting = Object.assign(styled("hint", "p"), { role: "status" }), bar = Object.assign(element("progress"), { ariaLabel: "Share of the search done" });
    let run;
    place.append(waiting, bar);
    await follow(id, signal, (latest) => {
      run = latest;
      setText(waiting, messageOf(run) || "Searching.");
      bar.value = run.progress?.fraction ?? 0;
      bar.hidden = isOver(run);
    }, (text) => setText(waiting, text));
    if (!run?.has_result) return;
    const { summary, added, losses, sure_end } = await getJson(`/api/runs/${id}/comparison`, { signal }), harmed = losses.filter(isHarmed);
    const keep = act(async () => {
      await changeRun(id, { draft: false });
      await dropRun(other);
      go(`/runs/${id}`);
    });
    const book = act(async () => {
      let kept = parent;
      while (kept.draft) kept = await latestState(kept.parent, signal);
      const current = kept.shop_id ? (await getJson(`/api/shops/${kept.shop_id}`)).plan : kept.id;
      go(`/runs/${(await getJson(`/api/runs/${current}/bookings`, { method: "POST", json: { quote: id } })).id}`);
    });
    place.replaceChildren(
      styled("answer", "p", formatMoment(plan, sure_end?.end ?? added[0].completion)),
      element("p", summary),
      harmed.length ? differencesTable("Who loses", plan, harmed) : "",
      styled("toolbar", "p", buttonFor("Keep this plan", keep, { className: "primary" }), buttonFor("Book only this order", book), link(`/runs/${id}`, "See the plan, or quote another")),
    );
  }
  await Promise.all([answer(ids[0], ids[1], parts.safe), answer(ids[1], ids[0], parts.rush)]);
}
