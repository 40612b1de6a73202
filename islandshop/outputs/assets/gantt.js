// A Gantt chart on a canvas. Only what is in view is drawn, so its cost does not follow the shop's size.

class Gantt {
  static AXIS = 24;

  constructor(container, plan, { plans, onView = () => {} } = {}) {
    Object.assign(this, { container, onView, from: 0, span: 0, whole: 0, hovered: -1, rowsBy: "machine", byCentre: false, wanted: "", folding: true, twins: [] });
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
    this.show(plan, plans);
  }

  // A zoomed view stays where it is. Charts that are shown with the same `plans` share one axis.
  show(plan, plans = [plan]) {
    Object.assign(this, { plan, plans, critical: new Set(plan.critical), lit: null });
    this.setAxis();
    this.jobOf = new Int32Array(plan.start.length);
    plan.jobs.forEach((_, job) => this.jobOf.fill(job, plan.jobOffsets[job], plan.jobOffsets[job + 1]));
    this.lastOf = plan.jobs.map((_, job) => plan.jobOffsets[job]);
    this.jobOf.forEach((job, operation) => plan.end[operation] >= plan.end[this.lastOf[job]] && (this.lastOf[job] = operation));
    this.marks = new Marks(this);
    this.keys.replaceChildren(...this.marks.keys());
    this.groupBy();
  }

  // `from`, `span` and `whole` are places on the axis, which are times only as long as nothing is folded.
  setAxis() {
    const [isZoomed, first, last] = [this.span < this.whole, ...(this.folds ? this.timesInView() : [])];
    this.folds = this.folding ? Folds.common(this.plans) : new Folds();
    this.whole = this.folds.place(Math.max(...this.plans.map((plan) => plan.makespan))) || 1;
    this.look(isZoomed ? first : 0, isZoomed ? last : Infinity);
  }

  look(first, last) {
    this.span = Math.min(Math.max(this.folds.place(last) - this.folds.place(first), this.whole / 1e6), this.whole);
    this.from = this.folds.place(first);
    this.pan(0);
  }

  timesInView() {
    return [this.from, this.from + this.span].map((place) => this.folds.time(place));
  }

  fold(on) {
    this.folding = on;
    this.setAxis();
  }

  // Lights a job up, with the operations that it waited for. The parts are those of its explanation.
  light(job, parts = [], keepsView = false) {
    const { plan } = this, jobs = new Map(plan.jobs.map((name, index) => [name, index]));
    const others = parts.filter((part) => part.other_job !== null).map((part) => plan.jobOffsets[jobs.get(String(part.other_job))] + part.other_operation);
    this.lit = job === null ? null : { job, parts, others: new Set(others) };
    const end = plan.end[this.lastOf[job]], start = parts.find((part) => part.kind !== "past")?.start ?? 0;
    if (keepsView) this.redraw();
    else if (this.lit) {
      const row = this.order.findIndex((each) => this.rows[each].includes(this.lastOf[job])), margin = Math.max(end - start, plan.makespan / 500) * 0.08;
      this.look(Math.min(start, end) - margin, end + margin);
      this.container.scrollTop = row * this.rowHeight - this.container.clientHeight / 2;
    } else this.look(0, Infinity);
  }

  groupBy(kind) {
    this.byCentre = kind === "centre" || (kind === undefined && this.byCentre);
    kind = this.rowsBy = kind === "centre" ? "machine" : kind ?? this.rowsBy;
    const { plan } = this, byJob = kind === "job";
    [this.rowNames, this.barNames] = byJob ? [plan.jobs, plan.machines] : [plan.lanes.map(([name]) => name), plan.jobs];
    this.colourOf = byJob ? plan.machineOf : this.jobOf;
    this.spans = byJob ? [] : plan.spans;
    this.rows = byJob ? plan.jobs.map(() => []) : plan.lanes.map(([, work]) => work);
    if (byJob) this.jobOf.forEach((job, operation) => this.rows[job].push(operation));
    this.rowHeight = this.rows.length > 30 ? 18 : 28;
    this.find(this.wanted);
  }

  // Shows only the rows whose name or work centre has this text. `order` lists those that are shown, from the top.
  find(text) {
    const { plan, rowNames } = this, machineOf = (row) => (this.rowsBy === "machine" ? plan.lanes[row][2] : null);
    const names = rowNames.map((name, row) => `${plan.centreOf[machineOf(row)] ?? name} ${name}`.toLowerCase());
    this.wanted = text;
    this.order = [...rowNames.keys()].filter((row) => names[row].includes(text.trim().toLowerCase()));
    if (this.byCentre) this.order.sort((a, b) => (machineOf(a) === null) - (machineOf(b) === null) || names[a].localeCompare(names[b], "en", { numeric: true }));
    this.sheet.style.height = `${Gantt.AXIS + Math.max(this.order.length, 1) * this.rowHeight}px`;
    this.measure();
    this.redraw();
  }

  goToDay(date) {
    const [start, unit] = this.plan.calendar, first = (Date.parse(date) / 1000 - start) / unit;
    this.look(Math.max(first, 0), first + DAY / unit);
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
    for (const chart of [this, ...this.twins]) Object.assign(chart, { from: this.from, span: this.span }).redraw();
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      this.draw();
    });
  }

  x(time) {
    return this.left + ((this.folds.place(time) - this.from) / this.span) * this.width;
  }

  timeAt(x) {
    return this.folds.time(this.from + ((x - this.left) / this.width) * this.span);
  }

  shows(time) {
    const place = this.folds.place(time);
    return place >= this.from && place <= this.from + this.span;
  }

  measure() {
    const context = Object.assign(this.canvas.getContext("2d"), { font: FONT }), whole = this.canvas.clientWidth;
    const longest = this.rowNames.reduce((a, b) => (b.length > a.length ? b : a));
    this.left = Math.min(context.measureText(longest).width + 20, whole / 4);
    this.width = Math.max(whole - this.left - 12, 1);
  }

  draw() {
    if (!this.canvas.clientWidth) return;
    const { container, rowHeight } = this, height = container.clientHeight, scroll = container.scrollTop;
    const context = clearedContext(this.canvas, height), whole = this.canvas.clientWidth;
    this.measure();
    this.drawAxis(context, whole, height);
    context.beginPath();
    context.rect(0, Gantt.AXIS, whole, height);
    context.clip();
    const last = Math.min(this.order.length, Math.ceil((scroll + height) / rowHeight));
    for (let line = Math.floor(scroll / rowHeight); line < last; line++) {
      const top = Gantt.AXIS + line * rowHeight - scroll, row = this.order[line];
      context.globalAlpha = 1;
      context.fillStyle = INK;
      context.textAlign = "right";
      context.fillText(this.shortened(context, this.rowNames[row]), this.left - 8, top + rowHeight / 2);
      context.textAlign = "center";
      for (const operation of this.rows[row]) this.drawBar(context, operation, row, top + 2, rowHeight - 4);
      this.marks.drawRow(context, row, top, rowHeight);
      for (const operation of this.rows[row]) this.drawLabel(context, operation, row, top + rowHeight / 2);
    }
    this.dragging?.draw(context);
    this.onView(...this.timesInView());
  }

  // Days are labelled first, and a label that has no room is left out.
  drawAxis(context, whole, height) {
    const [first, last] = this.timesInView(), taken = [];
    const ticks = timeTicks(this.plan, first, last, ((this.width / 100) * (last - first)) / Math.max(this.span, (last - first) / 4));
    ticks.sort((a, b) => Boolean(b[2]) - Boolean(a[2]));
    if (this.plan.calendar) ticks.splice(ticks.filter((tick) => tick[2]).length, 0, [first, formatMoment(this.plan, first).slice(0, 14), true]);
    context.textAlign = "left";
    for (const [tick, label, isDay] of ticks) {
      const x = this.x(tick), width = context.measureText(label).width;
      const left = Math.min(this.plan.calendar ? x : x - width / 2, whole - width);
      if (this.folds.hides(tick, isDay ? DAY / this.plan.calendar[1] : 0) || taken.some(([from, to]) => left < to + 10 && from < left + width + 10)) continue;
      taken.push([left, left + width]);
      context.fillStyle = GRID;
      context.fillRect(Math.round(x), Gantt.AXIS - 4, 1, height);
      context.fillStyle = FAINT_INK;
      context.fillText(label, left, 10);
    }
  }

  shortened(context, name) {
    const share = (this.left - 10) / context.measureText(name).width;
    return share >= 1 ? name : `${name.slice(0, Math.max(1, Math.floor(name.length * share) - 2))}…`;
  }

  // In a setter's row, a bar ends with the setup.
  spanOf(operation, row) {
    return this.spans[row]?.[operation] ?? [this.plan.start[operation], this.plan.end[operation]];
  }

  // Also sets how strongly the bar is drawn.
  visiblePart(context, operation, row) {
    const [start, end] = this.spanOf(operation, row), left = Math.max(this.x(start), this.left);
    const width = Math.min(this.x(end), this.left + this.width) - left;
    if (width >= 0) context.globalAlpha = this.strengthOf(operation);
    return [left, width];
  }

  strengthOf(operation) {
    const { lit, hovered, jobOf } = this;
    if (lit) return jobOf[operation] === lit.job || operation === hovered ? 1 : lit.others.has(operation) ? 0.6 : 0.15;
    if (hovered >= 0 && jobOf[operation] !== jobOf[hovered]) return 0.4;
    return this.onlyCritical && !this.critical.has(operation) ? 0.15 : 1;
  }

  drawBar(context, operation, row, top, height) {
    const { palette } = this.plan, [left, width] = this.visiblePart(context, operation, row);
    if (width < 0) return;
    const [stripe, stripes] = this.marks.stripeOf(operation, row);
    [top, height] = [top + (stripe * height) / stripes, height / stripes];
    const chance = this.byChance ? this.plan.risks[this.jobOf[operation]]?.chance : undefined;
    context.fillStyle = chance === undefined ? palette[this.colourOf[operation] % palette.length] : chance >= 0.9 ? "#9ecae1" : chance >= 0.5 ? "#fdd870" : "#f0806a";
    context.fillRect(left, top, width > 3 ? width - 1 : Math.max(width, 1), height);
    if (this.lit ? this.jobOf[operation] === this.lit.job : this.onlyCritical && this.critical.has(operation)) context.strokeRect(left, top, width, height);
  }

  drawLabel(context, operation, row, middle) {
    const [left, width] = this.visiblePart(context, operation, row), [stripe, stripes] = this.marks.stripeOf(operation, row);
    const name = this.barNames[this.colourOf[operation]] + (stripes > 1 ? ` +${stripes - 1}` : "");
    if (stripe || width <= 12 || context.measureText(name).width >= width - 4) return;
    context.fillStyle = INK;
    context.fillText(name, left + width / 2, middle);
  }

  // From the top, with a fraction.
  lineAt(y) {
    return (y - Gantt.AXIS + this.container.scrollTop) / this.rowHeight;
  }

  rowAt(y) {
    return this.order[Math.floor(this.lineAt(y))];
  }

  operationAt(x, y) {
    const row = this.rows[this.rowAt(y)];
    let nearest = -1, least = 3; // pixels, so that a hairline can be pointed at too
    for (const operation of (y > Gantt.AXIS && x >= this.left && row) || []) {
      const [start, end] = this.spanOf(operation, this.rowAt(y)), distance = Math.max(this.x(start) - x, x - this.x(end), 0);
      const [stripe, stripes] = this.marks.stripeOf(operation, this.rowAt(y));
      const depth = this.lineAt(y) % 1;
      if (distance < least && Math.floor(depth * stripes) === stripe) [nearest, least] = [operation, distance];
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
      `${formatMoment(plan, start)} to ${formatMoment(plan, end)} (takes ${formatHours(plan, plan.duration[operation])})`,
      ...this.marks.details(operation),
      ...(this.critical.has(operation) ? ["On the critical path"] : []),
    ].join("\n");
    tooltip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 20))}px`;
    tooltip.style.top = `${Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 4)}px`;
  }

  listen() {
    const { canvas, container } = this;
    const anchor = (event) => Math.max(0, (event.offsetX - this.left) / this.width);
    // A press ends as a click on a bar, drags it if `grab` takes it, or else moves the view. Fingers never drag a bar.
    let press = null;
    const fingers = new Map(), spread = () => Math.max(...fingers.values()) - Math.min(...fingers.values());
    canvas.onpointerdown = (event) => {
      if (event.button) return;
      if (event.pointerType === "touch") fingers.set(event.pointerId, event.offsetX);
      press = { x: event.offsetX, y: event.offsetY, operation: this.operationAt(event.offsetX, event.offsetY), moved: fingers.size > 1 };
      canvas.setPointerCapture(event.pointerId);
      this.hover(press.operation, event);
    };
    canvas.onpointerup = () => {
      if (this.dragging) this.dragging.drop();
      else if (press?.operation >= 0 && !press.moved) this.onPick?.(this.jobOf[press.operation]);
    };
    const letGo = (canvas.onlostpointercapture = (event) => {
      fingers.delete(event?.pointerId);
      press = this.dragging = null;
      this.redraw();
    });
    canvas.onpointerleave = () => this.hover(-1);
    canvas.onpointermove = (event) => {
      const { offsetX: x, offsetY: y } = event;
      if (fingers.size > 1) {
        const before = spread();
        fingers.set(event.pointerId, x);
        const middle = Math.min(...fingers.values()) + spread() / 2;
        this.hover(-1);
        return this.zoom(Math.max(spread(), 20) / Math.max(before, 20), Math.max(0, (middle - this.left) / this.width));
      }
      if (fingers.size) fingers.set(event.pointerId, x);
      if (!press) return this.hover(this.operationAt(x, y), event);
      if (!press.moved && Math.hypot(x - press.x, y - press.y) < 4) return;
      if (!press.moved && press.operation >= 0 && !event.shiftKey && !fingers.size) this.dragging = this.grab?.(press.operation, press.x);
      press.moved = true;
      this.hover(-1);
      if (this.dragging) return this.dragging.move(x, y);
      this.pan((press.x - x) / this.width);
      press.x = x;
    };
    canvas.ondblclick = (event) => this.zoom(2, anchor(event));
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(-50, Math.min(event.deltaY, 50)) / 120), anchor(event));
    }, { passive: false });
    const keys = {
      "+": () => this.zoom(1.5), "=": () => this.zoom(1.5), "-": () => this.zoom(1 / 1.5),
      ArrowLeft: () => this.pan(-0.15), ArrowRight: () => this.pan(0.15), Escape: letGo,
    };
    container.onkeydown = (event) => void (event.ctrlKey || event.metaKey || keys[event.key]?.());
    container.onscroll = () => this.redraw();
    new ResizeObserver(() => this.redraw()).observe(container);
  }
}
