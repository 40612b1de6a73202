// A Gantt chart on a canvas. Only what is in view is drawn, so its cost does not follow the shop's size.

class Gantt {
  static AXIS = 24;

  constructor(container, plan, onView = () => {}) {
    Object.assign(this, { container, onView, from: 0, span: 0, whole: 0, hovered: -1, rowsBy: "machine" });
    this.canvas = document.createElement("canvas");
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", "Gantt chart");
    this.sheet = document.createElement("div");
    this.sheet.append(this.canvas);
    this.tooltip = Object.assign(document.createElement("div"), { className: "tooltip", hidden: true });
    container.classList.add("gantt");
    container.tabIndex = 0;
    container.append(this.sheet, this.tooltip);
    container.after((this.keys = Object.assign(document.createElement("ul"), { className: "legend marks" })));
    this.listen();
    this.show(plan);
  }

  // A zoomed view stays where it is. `whole` lets two charts share one axis.
  show(plan, whole = plan.makespan || 1) {
    this.span = this.span < this.whole ? Math.min(this.span, whole) : whole;
    Object.assign(this, { plan, whole, from: Math.min(this.from, whole - this.span), critical: new Set(plan.critical) });
    this.jobOf = new Int32Array(plan.start.length);
    plan.jobs.forEach((_, job) => this.jobOf.fill(job, plan.jobOffsets[job], plan.jobOffsets[job + 1]));
    this.lastOf = plan.jobs.map((_, job) => plan.jobOffsets[job]);
    this.jobOf.forEach((job, operation) => plan.end[operation] >= plan.end[this.lastOf[job]] && (this.lastOf[job] = operation));
    this.marks = new Marks(this);
    this.keys.replaceChildren(...this.marks.keys());
    this.groupBy(this.rowsBy);
  }

  groupBy(kind) {
    this.rowsBy = kind;
    const { plan } = this, byJob = kind === "job";
    [this.rowNames, this.barNames] = byJob ? [plan.jobs, plan.machines] : [plan.lanes.map(([name]) => name), plan.jobs];
    this.colourOf = byJob ? plan.machineOf : this.jobOf;
    this.rows = byJob ? plan.jobs.map(() => []) : plan.lanes.map(([, work]) => work);
    if (byJob) this.jobOf.forEach((job, operation) => this.rows[job].push(operation));
    this.rowHeight = this.rows.length > 30 ? 18 : 28;
    this.sheet.style.height = `${Gantt.AXIS + this.rows.length * this.rowHeight}px`;
    this.draw();
  }

  highlightCritical(on) {
    this.onlyCritical = on;
    this.draw();
  }

  stepName(operation) {
    return this.plan.steps[operation] ?? String(operation - this.plan.jobOffsets[this.jobOf[operation]]);
  }

  // `anchor` is the point that stays in place, from 0 at the left edge to 1 at the right.
  zoom(factor, anchor = 0.5) {
    const { whole } = this, span = Math.min(Math.max(this.span / factor, whole / 1e6), whole);
    this.from += (this.span - span) * anchor;
    this.span = span;
    this.pan(0);
  }

  pan(share) {
    this.from = Math.max(0, Math.min(this.from + share * this.span, this.whole - this.span));
    this.redraw();
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      this.draw();
    });
  }

  x(time) {
    return this.left + ((time - this.from) / this.span) * this.width;
  }

  shows(time) {
    return time >= this.from && time <= this.from + this.span;
  }

  draw() {
    if (!this.canvas.clientWidth) return;
    const { container, rowHeight } = this, height = container.clientHeight, scroll = container.scrollTop;
    const context = clearedContext(this.canvas, height), whole = this.canvas.clientWidth;
    const longest = this.rowNames.reduce((a, b) => (b.length > a.length ? b : a));
    this.left = Math.min(context.measureText(longest).width + 20, whole / 4);
    this.width = Math.max(whole - this.left - 12, 1);
    context.textAlign = "center";
    for (const [tick, label] of timeTicks(this.plan, this.from, this.from + this.span, this.width / 100)) {
      context.fillStyle = GRID;
      context.fillRect(Math.round(this.x(tick)), Gantt.AXIS - 4, 1, height);
      context.fillStyle = FAINT_INK;
      const half = context.measureText(label).width / 2;
      context.fillText(label, Math.min(this.x(tick), whole - half), 10);
    }
    context.beginPath();
    context.rect(0, Gantt.AXIS, whole, height);
    context.clip();
    const last = Math.min(this.rows.length, Math.ceil((scroll + height) / rowHeight));
    for (let row = Math.floor(scroll / rowHeight); row < last; row++) {
      const top = Gantt.AXIS + row * rowHeight - scroll;
      context.globalAlpha = 1;
      context.fillStyle = INK;
      context.textAlign = "right";
      context.fillText(this.shortened(context, this.rowNames[row]), this.left - 8, top + rowHeight / 2);
      context.textAlign = "center";
      for (const operation of this.rows[row]) this.drawBar(context, operation, top + 2, rowHeight - 4);
      this.marks.drawRow(context, row, top, rowHeight);
      for (const operation of this.rows[row]) this.drawLabel(context, operation, top + rowHeight / 2);
    }
    this.onView(this.from, this.from + this.span);
  }

  shortened(context, name) {
    const share = (this.left - 10) / context.measureText(name).width;
    return share >= 1 ? name : `${name.slice(0, Math.max(1, Math.floor(name.length * share) - 2))}…`;
  }

  // Also sets how strongly the bar is drawn.
  visiblePart(context, operation) {
    const left = Math.max(this.x(this.plan.start[operation]), this.left);
    const otherJob = this.hovered >= 0 && this.jobOf[operation] !== this.jobOf[this.hovered];
    context.globalAlpha = otherJob ? 0.4 : this.onlyCritical && !this.critical.has(operation) ? 0.15 : 1;
    return [left, Math.min(this.x(this.plan.end[operation]), this.left + this.width) - left];
  }

  drawBar(context, operation, top, height) {
    const { palette } = this.plan, [left, width] = this.visiblePart(context, operation);
    if (width < 0) return;
    context.fillStyle = palette[this.colourOf[operation] % palette.length];
    context.fillRect(left, top, width > 3 ? width - 1 : Math.max(width, 1), height);
    if (this.onlyCritical && this.critical.has(operation)) context.strokeRect(left, top, width, height);
  }

  drawLabel(context, operation, middle) {
    const [left, width] = this.visiblePart(context, operation), name = this.barNames[this.colourOf[operation]];
    if (width <= 12 || context.measureText(name).width >= width - 4) return;
    context.fillStyle = INK;
    context.fillText(name, left + width / 2, middle);
  }

  operationAt(x, y) {
    const row = this.rows[Math.floor((y - Gantt.AXIS + this.container.scrollTop) / this.rowHeight)];
    let nearest = -1, least = 3; // pixels, so that a hairline can be pointed at too
    for (const operation of (y > Gantt.AXIS && x >= this.left && row) || []) {
      const distance = Math.max(this.x(this.plan.start[operation]) - x, x - this.x(this.plan.end[operation]), 0);
      if (distance < least) [nearest, least] = [operation, distance];
    }
    return nearest;
  }

  hover(operation, event) {
    const { plan, tooltip } = this;
    if (operation !== this.hovered) this.redraw();
    this.hovered = operation;
    tooltip.hidden = operation < 0;
    if (operation < 0) return;
    const [start, end] = [plan.start[operation], plan.end[operation]];
    tooltip.textContent = [
      `Job ${plan.jobs[this.jobOf[operation]]}, step ${this.stepName(operation)}`,
      `Machine ${plan.machines[plan.machineOf[operation]]}`,
      ...(plan.served[operation]?.length ? [`With ${plan.served[operation].join(", ")}`] : []),
      `${formatMoment(plan, start)} to ${formatMoment(plan, end)} (takes ${formatTime(plan.duration[operation])})`,
      ...this.marks.details(operation),
      ...(this.critical.has(operation) ? ["On the critical path"] : []),
    ].join("\n");
    tooltip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 20))}px`;
    tooltip.style.top = `${Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 4)}px`;
  }

  listen() {
    const { canvas, container } = this;
    const anchor = (event) => Math.max(0, (event.offsetX - this.left) / this.width);
    let draggedFrom = null;
    canvas.onpointerdown = (event) => {
      draggedFrom = event.clientX;
      canvas.setPointerCapture(event.pointerId);
      this.hover(this.operationAt(event.offsetX, event.offsetY), event);
    };
    canvas.onlostpointercapture = () => (draggedFrom = null);
    canvas.onpointerleave = () => this.hover(-1);
    canvas.onpointermove = (event) => {
      if (draggedFrom === null) return this.hover(this.operationAt(event.offsetX, event.offsetY), event);
      this.hover(-1);
      this.pan((draggedFrom - event.clientX) / this.width);
      draggedFrom = event.clientX;
    };
    canvas.ondblclick = (event) => this.zoom(2, anchor(event));
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(-50, Math.min(event.deltaY, 50)) / 120), anchor(event));
    }, { passive: false });
    const keys = {
      "+": () => this.zoom(1.5), "=": () => this.zoom(1.5), "-": () => this.zoom(1 / 1.5),
      ArrowLeft: () => this.pan(-0.15), ArrowRight: () => this.pan(0.15),
    };
    container.onkeydown = (event) => void (event.ctrlKey || event.metaKey || keys[event.key]?.());
    container.onscroll = () => this.redraw();
    new ResizeObserver(() => this.redraw()).observe(container);
  }
}
