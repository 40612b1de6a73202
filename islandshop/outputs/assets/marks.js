// What a Gantt chart shows beside the operations: setups, breaks, due dates, late jobs, pins and the present.

class Marks {
  static COLOURS = { setup: "#46515e", break: "#d5dae1", late: "#c62828", met: "#2e7d32", now: "#2560a8" };

  constructor(gantt) {
    const { plan } = gantt;
    Object.assign(this, { gantt, plan, late: new Set(plan.late), pinned: new Set(plan.pinned) });
    this.setups = new Map(plan.setups.map(([operation, ...span]) => [operation, span]));
    this.moved = new Map(plan.moved.map(([operation, ...old]) => [operation, old]));
  }

  fill(context, [start, end], top, height) {
    const { gantt } = this, left = Math.max(gantt.x(start), gantt.left);
    const width = Math.min(gantt.x(end), gantt.left + gantt.width) - left;
    if (width > 0) context.fillRect(left, top, width, height);
  }

  // Breaks lie over the bars, so that an operation shows where it pauses.
  drawRow(context, row, top, height) {
    const { gantt, plan } = this, { COLOURS } = Marks;
    if (gantt.rowsBy === "machine") {
      Object.assign(context, { globalAlpha: 1, fillStyle: COLOURS.setup });
      for (const operation of this.setups.size && plan.lanes[row][2] !== null ? gantt.rows[row] : []) {
        if (this.setups.has(operation)) this.fill(context, this.setups.get(operation), top + height / 4, height / 2);
      }
      Object.assign(context, { globalAlpha: 0.85, fillStyle: COLOURS.break });
      for (const span of plan.breaks[row]) this.fill(context, span, top, height);
    }
    context.globalAlpha = 1;
    if (gantt.lit) this.drawWaits(context, row, top, height);
    for (const operation of plan.dues.length ? gantt.rows[row] : []) {
      if (!gantt.lit || gantt.lit.job === gantt.jobOf[operation]) this.drawDue(context, operation, top, height);
    }
    context.fillStyle = COLOURS.now;
    for (const operation of this.pinned.size ? gantt.rows[row] : []) {
      const start = plan.start[operation];
      if (this.pinned.has(operation) && gantt.shows(start)) context.fillRect(gantt.x(start), top + height / 2 - 3, 6, 6);
    }
    if (plan.now !== null && gantt.shows(plan.now)) context.fillRect(gantt.x(plan.now) - 1, top, 2, height);
  }

  // Each wait of the job that is lit up runs along the row of the operation that waits.
  drawWaits(context, row, top, height) {
    const { gantt, plan } = this, first = plan.jobOffsets[gantt.lit.job];
    const own = new Set(gantt.rows[row].filter((operation) => gantt.jobOf[operation] === gantt.lit.job));
    for (const part of own.size ? gantt.lit.parts : []) {
      context.fillStyle = PART_KINDS[part.kind].colour;
      if (own.has(first + part.operation) && !["work", "past"].includes(part.kind)) this.fill(context, [part.start, part.end], top + height - 6, 4);
    }
  }

  // A due date stands on the row of its job's last operation to end. One that is already past is held at the edge.
  drawDue(context, operation, top, height) {
    const { gantt, plan } = this, job = gantt.jobOf[operation], late = this.late.has(job);
    context.fillStyle = late ? Marks.COLOURS.late : Marks.COLOURS.met;
    if (late) this.fill(context, [plan.start[operation], plan.end[operation]], top + height - 5, 3);
    const due = Math.max(plan.dues[job], 0), x = gantt.x(due);
    if (plan.dues[job] === null || operation !== gantt.lastOf[job] || !gantt.shows(due)) return;
    context.beginPath();
    for (const point of [[x - 6, top], [x + 6, top], [x, top + 10]]) context.lineTo(...point);
    context.fill();
  }

  details(operation) {
    const { plan } = this, job = this.gantt.jobOf[operation], due = plan.dues[job] ?? null, old = this.moved.get(operation);
    const lateness = plan.end[this.gantt.lastOf[job]] - due;
    return [
      this.setups.has(operation) && `Setup from ${formatMoment(plan, this.setups.get(operation)[0])}`,
      due !== null && `Due ${formatDue(plan, due)}${this.late.has(job) ? `, ${formatOutcome(plan, lateness)}` : ""}`,
      this.pinned.has(operation) && "Pinned",
      old && `Was on ${old[0]}, ${formatMoment(plan, old[1])} to ${formatMoment(plan, old[2])}`,
    ].filter(Boolean);
  }

  keys() {
    const { plan } = this, { COLOURS } = Marks;
    return [
      plan.setups.length && ["■", COLOURS.setup, "setup"],
      plan.breaks.some((spans) => spans.length) && ["■", COLOURS.break, "break"],
      plan.dues.length && ["▼", COLOURS.met, "due, met"],
      plan.late.length && ["▼", COLOURS.late, "due, missed"],
      plan.late.length && ["▁", COLOURS.late, "late job"],
      plan.pinned.length && ["▪", COLOURS.now, "pin"],
      plan.now !== null && ["┃", COLOURS.now, "now"],
    ].filter(Boolean).map(([sign, color, name]) => {
      const swatch = Object.assign(element("span", `${sign} `), { ariaHidden: "true" });
      swatch.style.color = color;
      return element("li", swatch, name);
    });
  }
}
