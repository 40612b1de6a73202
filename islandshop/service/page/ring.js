// The ring of islands, with a table of their settings. Migrants travel along it as dots.

import { describeIsland } from "./view.js";

const RADIUS = 92;
const colourOf = (island) => ISLAND_COLOURS[island % ISLAND_COLOURS.length];

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export class Ring {
  // A model that fills the cores repeats its islands.
  constructor(svg, table, model, count) {
    const settings = Array.from({ length: count }, (_, index) => model.islands[index % model.islands.length]);
    const place = (index) => [Math.sin, (angle) => -Math.cos(angle)].map((axis) => RADIUS * axis((2 * Math.PI * index) / count));
    this.size = Math.min(32, (0.8 * Math.PI * RADIUS) / count);
    this.migrants = shape("g", { opacity: 0 }, ...settings.map((_, index) => {
      const [cx, cy] = place(index);
      return shape("circle", { cx, cy, r: Math.min(7, this.size / 2), fill: colourOf(index) });
    }));
    this.islands = settings.map((_, index) => shape(
      "g", { class: "island", transform: `translate(${place(index)})` },
      shape("circle", { r: this.size, fill: colourOf(index) }), shape("text", {}),
    ));
    [this.count, this.caption] = [shape("text", { class: "count", y: -8 }), shape("text", { y: 14 })];
    svg.replaceChildren(shape("circle", { class: "track", r: RADIUS }), this.migrants, ...this.islands, this.count, this.caption);
    this.cells = settings.map(() => styled("number", "td"));
    table.replaceChildren(...settings.map((island, index) => {
      const dot = styled("dot", "span");
      dot.style.background = colourOf(index);
      return element("tr", element("td", dot, index + 1), element("td", describeIsland(island)), this.cells[index]);
    }));
  }

  show({ island_bests: bests, migrations }) {
    const leader = bests.indexOf(Math.min(...bests));
    bests.map(formatTime).forEach((best, index) => {
      const island = this.islands[index];
      this.cells[index].textContent = best;
      island.lastChild.textContent = best.length * 4 < this.size ? best : this.size > 8 ? index + 1 : "";
      island.classList.toggle("leader", index === leader);
    });
    if (migrations > this.migrations) this.migrate();
    this.migrations = this.count.textContent = migrations;
    this.caption.textContent = migrations === 1 ? "migration" : "migrations";
  }

  migrate() {
    if (this.migrants.getAnimations().length || matchMedia("(prefers-reduced-motion: reduce)").matches) return;
    this.migrants.animate({ rotate: ["0deg", `${360 / this.islands.length}deg`], opacity: [1, 1] }, { duration: 900, easing: "ease-in-out" });
  }
}
