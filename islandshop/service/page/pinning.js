// Pins an operation: by dragging its bar, or with the buttons beside its step.

import { asEntered } from "./what_if.js";

const SNAP_SECONDS = [60, 300, 900, 1800, 3600];

function pinOf(gantt, operation, verb = "Pin") {
  const { plan } = gantt, job = gantt.jobOf[operation];
  return { title: `${verb} ${plan.jobs[job]}, step ${gantt.stepName(operation)}`, job: plan.jobs[job], operation: operation - plan.jobOffsets[job], ...plan.variants?.[operation] };
}

const machinesOf = (plan, operation) => [...new Set(plan.choices[operation] ?? [plan.machineOf[operation]])].map((machine) => plan.machines[machine]);

export function pinButtons(gantt, whatIf, operation) {
  const { plan } = gantt, pin = pinOf(gantt, operation), unpin = pinOf(gantt, operation, "Unpin");
  if (plan.start[operation] < (plan.now ?? 0)) return "";
  const place = { machines: machinesOf(plan, operation), machine: plan.machines[plan.machineOf[operation]], start: asEntered(plan, plan.start[operation]) };
  const buttons = [buttonFor("Pin", () => whatIf.ask("pin", { ...pin, ...place }), { className: "plain", ariaLabel: pin.title })];
  if (gantt.marks.pinned.has(operation)) buttons.push(" ", buttonFor("Unpin", () => whatIf.tryAtOnce("unpin", unpin), { className: "plain", ariaLabel: unpin.title }));
  return element("span", ...buttons);
}

export class Dragging {
  static of(gantt, whatIf, operation, x) {
    return gantt.rowsBy === "machine" ? Object.assign(new Dragging(), { gantt, whatIf, operation, grabbedAt: x }) : null;
  }

  // Straight up or down, it changes only the machine.
  move(x, y) {
    const { gantt, operation } = this, { plan } = gantt, last = gantt.order.findLastIndex((each) => plan.lanes[each][2] !== null), slid = x - this.grabbedAt;
    const row = Math.max(0, Math.min(Math.floor(gantt.lineAt(y)), last));
    const machine = plan.machines[plan.lanes[gantt.order[row]][2] ?? plan.machineOf[operation]], isStraight = Math.abs(slid) < 6 && machine !== plan.machines[plan.machineOf[operation]];
    Object.assign(this, { row, machine, start: isStraight ? null : this.snapped(gantt.timeAt(gantt.x(plan.start[operation]) + slid)) });
    gantt.redraw();
  }

  // To a round time that is a pixel or two wide.
  snapped(time) {
    const { plan, span, width } = this.gantt, pixel = span / width;
    if (!plan.calendar) {
      const step = Math.max(10 ** Math.floor(Math.log10(2 * pixel)), plan.start.every(Number.isInteger) ? 1 : 0);
      return Number(formatTime(Math.max(0, Math.round(time / step) * step)));
    }
    const [start, unit] = plan.calendar, step = SNAP_SECONDS.find((seconds) => seconds >= 2 * pixel * unit) ?? 3600;
    return Math.max(0, (Math.round((start + time * unit) / step) * step - start) / unit);
  }

  draw(context) {
    const { gantt, operation } = this, { plan, rowHeight } = gantt, start = this.start ?? plan.start[operation];
    const [left, top] = [gantt.x(start), Gantt.AXIS + this.row * rowHeight - gantt.container.scrollTop];
    const width = Math.max(gantt.x(plan.end[operation]) - gantt.x(plan.start[operation]), 3);
    const label = this.start === null ? this.machine : formatMoment(plan, start), room = context.measureText(label).width + 10;
    const labelLeft = left + width + room < gantt.left + gantt.width ? left + width : left - room;
    Object.assign(context, { globalAlpha: 0.8, fillStyle: machinesOf(plan, operation).includes(this.machine) ? Marks.COLOURS.now : Marks.COLOURS.late });
    context.fillRect(left, top + 2, width, rowHeight - 4);
    Object.assign(context, { globalAlpha: 1, fillStyle: INK, textAlign: "left" }).fillRect(labelLeft, top + 2, room, rowHeight - 4);
    Object.assign(context, { fillStyle: "#fff" }).fillText(label, labelLeft + 5, top + rowHeight / 2);
  }

  drop() {
    const { gantt, operation, machine } = this, machines = [...new Set([...machinesOf(gantt.plan, operation), machine])];
    this.whatIf.tryAtOnce("pin", { ...pinOf(gantt, operation), machines, machine, start: this.start === null ? "" : asEntered(gantt.plan, this.start) });
  }
}
