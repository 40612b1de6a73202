// The forms that change a plan. Each starts a calm replan, and goes to it.

import { addAnswers } from "./answers.js";
import { getJson } from "./api.js";
import { Dialog } from "./dialog.js";
import { saveDraft } from "./draft.js";
import { copyOf } from "./tables.js";
import { go, runName } from "./view.js";

const PRIORITIES = [["", "as it is"], ["low"], ["normal"], ["high"], ["rush"]];
const each = (names) => names.map((name) => [name]);

export function asEntered({ calendar }, time) {
  if (!calendar) return time;
  return new Date(1000 * Math.round(calendar[0] + time * calendar[1])).toISOString().slice(0, 19).replace(/:00$/, "");
}

function momentField(plan, name, label, more) {
  const step = !plan.calendar || more?.value?.length > 16 ? "any" : 60;
  return { name, label, type: plan.calendar ? "datetime-local" : "number", step, ...more };
}

// The clock's time. A change to a plan that is over by then is only tried on that plan.
function presentOf(plan, isForToday) {
  const own = plan.now ?? 0, date = new Date(), minutes = Math.floor(date.getTime() / 60_000) - date.getTimezoneOffset();
  const clock = plan.calendar ? (60 * minutes - plan.calendar[0]) / plan.calendar[1] : own;
  return clock > own && (isForToday || clock < plan.makespan) ? clock : own;
}

const dueField = (plan) => ({ name: "due", label: "Due", ...(plan.calendar ? { type: "date" } : { type: "number", step: "any" }) });
const releaseField = (plan) => momentField(plan, "release", "Material is there");

function hoursFields(plan, choices) {
  const machine = { name: "machine", label: plan.resources.length ? "Machine or person" : "Machine", options: choices };
  return [machine, momentField(plan, "start", "From", { required: true }), momentField(plan, "end", "Until", { required: true })];
}

function orderFields(plan) {
  const [what, amount] = plan.products.length
    ? [{ name: "product", label: "Product", suggestions: plan.products }, { label: "Quantity" }]
    : [{ name: "like", label: "Like the order", suggestions: plan.jobs }, { label: "Times its work", value: 1 }];
  return [
    { ...what, required: true, autocomplete: "off" },
    { name: "quantity", type: "number", min: 0, step: "any", required: true, ...amount },
    { name: "name", label: "Order name", placeholder: "optional", maxLength: 200 },
    releaseField(plan),
  ];
}

const holders = (plan) => each([...new Set([...plan.machines, ...plan.centres, ...plan.resources])]);
const FORMS = {
  downtime: (plan) => ({ title: "A breakdown", fields: hoursFields(plan, [...holders(plan), ["", "All machines"]]) }),
  overtime: (plan) => ({ title: "Overtime", fields: hoursFields(plan, [["", "All"], ...holders(plan)]) }),
  machine: (plan) => ({
    title: "Another machine",
    about: "It can do the same work as the one that you choose, in the same time and the same shifts.",
    fields: [{ name: "like", label: "Like", options: each(plan.machines) }, { name: "name", label: "Its name", placeholder: "optional", maxLength: 200 }],
  }),
  order: (plan) => ({
    title: "A rush order",
    fields: [...orderFields(plan), { ...dueField(plan), required: true }, { name: "priority", label: "Priority", options: PRIORITIES.slice(1), value: "rush" }],
  }),
  dates: (plan, { job = "" }) => ({
    title: "Another date or priority",
    about: "What you leave empty stays as it is.",
    fields: [
      { name: "job", label: "Order", suggestions: plan.jobs, value: job, required: true, autocomplete: "off" },
      dueField(plan), { name: "priority", label: "Priority", options: PRIORITIES }, releaseField(plan),
    ],
  }),
  pin: (plan, { title, machines, machine, start, ...given }) => ({
    title, given,
    about: "The step stays there, and the rest is planned around it. Leave the start empty to pin only the machine.",
    fields: [{ name: "machine", label: "Machine", options: each(machines), value: machine }, momentField(plan, "start", "Starts", { value: start })],
  }),
  unpin: (_plan, { title, ...given }) => ({ title, given: { ...given, kind: "pin" }, fields: [] }),
};
const SURE = { name: "sure", label: "The date must hold", options: [["0.9", "nine times in ten"], ["0.98", "nearly always"], ["0.5", "every other time"]] };
const TRUTHS = [["", "as the file suggests"], ["shop", "are all still to do"], ["plan", "went as planned until now"]];

export class WhatIf {
  constructor(parts, run, signal) {
    Object.assign(this, { parts, run, signal, path: `/api/runs/${run.id}`, dialog: new Dialog(parts) });
    for (const button of parts["what-if"].querySelectorAll("[data-change]")) button.onclick = () => this.ask(button.dataset.change);
    parts.promise.onclick = () => this.askForPromise();
    parts.export.onclick = () => this.askForExport();
    addEventListener("drop", ({ dataTransfer }) => {
      if (dataTransfer.files.length && !parts["what-if"].hidden) this.askForExport(dataTransfer.files);
    }, { signal });
  }

  open({ isForToday = false, ...form }, route, request, destination = ({ id }) => `/runs/${id}`) {
    const { plan } = this, value = this.now ?? asEntered(plan, presentOf(plan, isForToday));
    const present = momentField(plan, "now", "Present time", { value, required: true, hint: "Work that starts before this stays as it is." });
    const submit = async (values, answers) => {
      this.now = values.now;
      const answer = await getJson(route[0] === "/" ? route : `${this.path}/${route}`, { method: "POST", ...request(values, answers) });
      if (!this.signal.aborted) go(destination(answer));
    };
    if (this.parts.dialog.open) this.parts.dialog.close();
    this.dialog.open({ verb: "Try it", ...form, fields: [...form.fields, present], submit });
  }

  ask(kind, known = {}) {
    const { given, ...form } = FORMS[kind](this.plan, known);
    this.open(form, "replans", ({ now, ...values }) => ({ json: { now, changes: [{ kind, ...given, ...values }] } }));
  }

  // The list of a plan that has been kept is changed at once. That of a what-if gives a further one.
  edit(title, edit, fields = [], editOf = () => ({})) {
    const { draft } = this.run, form = { title, fields, verb: draft ? "Try it" : "Update the plan" };
    this.open(form, "replans", ({ now, ...values }) => ({ json: { now, draft, edits: [{ ...edit, ...editOf(values) }] } }), ({ id }) => `/runs/${id}?tab=entered`);
  }

  change({ id, text, change }) {
    const { plan } = this, { kind, job, operation } = change, step = plan.jobOffsets[plan.jobs.indexOf(String(job))] + operation;
    const machines = kind === "pin" ? [...new Set(plan.choices[step] ?? [plan.machineOf[step]])].map((each) => plan.machines[each]) : [];
    const fields = FORMS[kind](plan, { machines }).fields.filter(({ name }) => name !== "product" && (name !== "like" || kind === "machine")).map((field) => {
      const own = change[field.name] ?? "", value = typeof own === "number" && field.type?.startsWith("date") ? asEntered(plan, own) : String(own);
      const text = field.type === "date" ? value.slice(0, 10) : field.type === "datetime-local" ? value.replace(" ", "T").replace(/^.{10}$/, field.name === "end" ? "$&T23:59" : "$&T00:00") : value;
      const options = field.options && !field.options.some(([each]) => each === text) ? [[text, text || "as it is"], ...field.options] : field.options;
      return { ...field, options, value: text, required: field.required && text !== "" };
    });
    // What was not touched stays exactly as it was given.
    const changed = (values) => Object.fromEntries(fields.flatMap(({ name, value }) => (String(values[name] ?? "") === value ? [] : [[name, values[name] ?? null]])));
    this.edit(`Change: ${text}`, { id, action: "replace" }, fields, (values) => ({ change: { ...change, ...changed(values) } }));
  }

  match({ id, text }) {
    const field = { name: "order", label: "The export's order", suggestions: this.plan.jobs, required: true, autocomplete: "off" };
    this.edit(`Match: ${text}`, { id, action: "match" }, [field], (values) => values);
  }

  // The form shows only if it cannot be done, and then says why.
  tryAtOnce(kind, known) {
    this.ask(kind, known);
    this.dialog.form.requestSubmit();
  }

  askForPromise() {
    const about = "The earliest date that makes no other order late or later, and what a rush would cost.";
    const form = { title: "A date for a new order", about, verb: "Find a date", isForToday: true, fields: [...orderFields(this.plan), ...(this.plan.isUncertain ? [SURE] : [])] };
    this.open(form, "promises", (json) => ({ json }), ({ safe, rush }) => `/promise/${safe}/${rush}`);
  }

  askForExport(dropped) {
    const shop = !this.run.draft && this.run.shop_id, files = dropped && new DataTransfer();
    for (const file of dropped ?? []) files.items.add(file);
    const fields = [
      { name: "file", label: "The export", type: "file", multiple: true, required: true, files: files?.files },
      { name: "truth", label: "Its steps", options: TRUTHS },
    ];
    const about = "Finished work drops out, new orders come in, and the rest stays calm. It is read as the last one was.";
    this.open({ title: "A new export", about, verb: this.run.draft ? "Try it" : "Update the plan", isForToday: true, fields }, shop ? `/api/shops/${shop}/plans` : "replans", ({ file, ...values }, answers) => {
      const body = new FormData();
      for (const own of file) body.append("file", own);
      for (const [name, value] of Object.entries(values)) body.set(name, value);
      addAnswers(body, answers);
      return { body };
    }, ({ id }) => `/runs/${id}?tab=changes`);
    this.parts["dialog-about"].append(" ", buttonFor("Read it differently", () => this.openInForm(), { className: "plain" }));
  }

  // For an export that needs other options.
  async openInForm() {
    const { run, dialog: { form } } = this, { column = [], answer = [], ...options } = run.reading, { id, objective, buffer } = run;
    const answers = Object.entries({ column, answer }).flatMap(([name, all]) => all.map((text) => ({ question: "As before:", text, options: { [name]: [text] } })));
    const start = this.plan.calendar ? asEntered(this.plan, 0) : "", files = await Promise.all([...form.file.files].map(copyOf));
    await saveDraft({ files, answers, replanned: runName(run), values: { ...options, start, now: form.now.value, replan_run: id, objective, calm: true, buffer: buffer ?? "" } });
    go("/new");
  }
}
