// @ts-check
// The named shops: their list, and the line above a plan that says whose it is.

import { call, getJson } from "./api.js";
import { link, showView, showingErrorsIn } from "./view.js";

/** @typedef {{ id: string, name: string, plan: string | null, searching: string | null, freeze: string | null }} Shop */

/** The one that was last open, or else any. @param {AbortSignal} signal @returns {Promise<Shop | undefined>} */
export async function usualShop(signal) {
  /** @type {Shop[]} */
  const shops = (await getJson("/api/shops", { signal })).filter((/** @type {Shop} */ shop) => shop.searching ?? shop.plan);
  return shops.find(({ id }) => id === localStorage.getItem("shop")) ?? shops[0];
}

/** @param {Shop} shop @param {{ id: string, draft: boolean }} run */
export function shopBarNodes(shop, run) {
  const isCurrent = run.id === (shop.searching ?? shop.plan);
  localStorage.setItem("shop", shop.id);
  return [
    element("span", shop.name),
    isCurrent ? styled("hint", "span", "This is its current plan.") : link(`/shops/${shop.id}`, `${run.draft ? "Back" : "This is an earlier plan. Go"} to the current plan`),
    link(`/runs?shop_id=${shop.id}`, "History"),
  ];
}

/** @param {AbortSignal} signal */
export async function shopListView(signal) {
  /** @type {Shop[]} */
  const shops = await getJson("/api/shops", { signal });
  const parts = showView("shop-list-view", "Shops");
  /** @param {Shop} shop @param {string} method @param {object} [json] */
  const send = (shop, method, json) => showingErrorsIn(parts.error, async () => {
    await call(`/api/shops/${shop.id}`, { method, json });
    await shopListView(signal);
  });
  const rows = tableRows(shops, (shop) => [
    link(`/shops/${shop.id}`, shop.name),
    link(`/runs?shop_id=${shop.id}`, "History"),
    styled("actions", "div", buttonFor("Rename", () => {
      const name = prompt("The shop's name", shop.name);
      if (name) send(shop, "PATCH", { name });
    }), buttonFor(shop.freeze ? `Freeze: ${shop.freeze}` : "Freeze", () => {
      const freeze = prompt("For how much working time do replans keep the order of work? For example 8 h, or 0 for none.", shop.freeze ?? "");
      if (freeze) send(shop, "PATCH", { freeze });
    }), buttonFor("Delete", () => {
      if (confirm(`Delete the shop ${shop.name}? Its plans stay under Runs.`)) send(shop, "DELETE");
    }, { className: "danger" })),
  ]);
  if (shops.length) parts.shops.append(tableOf("Shops", ["Shop", "", ""], rows));
}
