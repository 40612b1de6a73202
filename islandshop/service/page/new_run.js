// The form that starts a run, with a preview of how the shop was read.

import { addAnswers, answerNodes, rememberFor, remembered, without } from "./answers.js";
import { call, download, getJson } from "./api.js";
import { loadDraft, saveDraft } from "./draft.js";
import { joined, layoutOfFiles } from "./dropping.js";
import { READING_OPTIONS, labelOf } from "./fields.js";
import { Tables, copyOf } from "./tables.js";
import { showUnderstood } from "./understood.js";
import { go, showView, showingErrorsIn } from "./view.js";

const RULE_OPTIONS = ["benchmark", "start", "unit", "date_order", "now", "replan_run"];
const REMEMBERED = [...READING_OPTIONS, "date_order", "unit"];
const NOTHING_FOUND = { tables: [], notes: [], exceptions: [], preview: null, problem: null };

function optionField(name, schema) {
  const choices = schema.anyOf?.[0].enum;
  const input = choices
    ? element("select", new Option({ date_order: "from the dates", priority: "ask" }[name] ?? "guess", ""), ...choices.map((choice) => new Option(choice)))
    : Object.assign(element("input"), schema.type === "boolean" ? { type: "checkbox" } : { placeholder: name === "ignore" ? "nothing" : "guess" });
  Object.assign(input, { name, title: schema.description });
  return styled("field", "label", labelOf(name), input);
}

function describeModel(model) {
  if (model.fill_cores) return "An island of local search on each core. This gives the best schedules.";
  return `A genetic algorithm of Park, Choi and Kim, on ${counted(model.islands.length, "island")}.`;
}

class NewRun {
  files = [];
  answers = [];
  layout = "";

  constructor(parts, models, schemas, signal) {
    Object.assign(this, { parts, models, signal, form: document.querySelector("form") });
    this.inputs = [...this.form.querySelectorAll("[name]")];
    this.tables = new Tables(parts.tables, schemas, () => this.changed());
    this.listen();
  }

  listen() {
    const { parts, form } = this;
    parts.choose.onclick = () => parts.file.click();
    parts.sample.onclick = () => this.take(async () => [new File([await (await call("/page/sample.csv")).blob()], "sample.csv")]);
    parts.template.onclick = () => showingErrorsIn(parts["shop-error"], () => download("/api/template"));
    parts.drop.ondragover = () => parts.drop.classList.add("over");
    parts.drop.ondragleave = () => parts.drop.classList.remove("over");
    parts.drop.ondrop = ({ dataTransfer: { files } }) => {
      parts.drop.classList.remove("over");
      if (files.length) this.take(() => Promise.all([...files].map(copyOf)));
    };
    parts["plan-afresh"].onclick = () => {
      form.replan_run.value = form.now.value = "";
      this.changed();
      parts.choose.focus();
    };
    parts["show-calendar"].onclick = () => {
      parts.calendar.hidden = false;
      form.start.focus();
    };
    parts.retry.onclick = () => this.preview();
    form.oninput = () => this.save();
    form.onchange = async ({ target }) => {
      if (target === parts.file) {
        if (target.files.length) await this.take(() => Promise.all([...target.files].map(copyOf)));
        target.value = ""; // so that the same file can be chosen again after an edit
        return;
      }
      if (target.name === "benchmark" && this.files.length) this.use({ files: [], layout: "" });
      if (REMEMBERED.includes(target.name)) this.answers = without(this.answers, { options: { [target.name]: target.value } });
      this.aimIsChosen ||= target.name === "objective";
      this.save();
      if ([...RULE_OPTIONS, ...READING_OPTIONS].includes(target.name)) this.preview();
    };
    form.addEventListener("invalid", ({ target }) => target.closest("details")?.setAttribute("open", ""), true);
    form.onsubmit = (event) => {
      event.preventDefault();
      this.start();
    };
  }

  async changed() {
    await Promise.all([this.save(), this.preview()]);
  }

  take(getFiles) {
    return (this.taking = showingErrorsIn(this.parts["shop-error"], async () => {
      const files = await getFiles();
      await this.earlierTake; // so that files which come in quick turns all count
      this.parts.busy.textContent = "Reading…";
      this.earlierTake = joined(this.files, files).catch(() => ({ files, layout: "" })).then((shop) => this.use(shop));
      await this.earlierTake;
      this.fill(this.form.benchmark, "");
      await this.changed();
    }));
  }

  async remove(file) {
    const files = this.files.filter((each) => each !== file);
    this.use({ files, layout: await layoutOfFiles(files).catch(() => ""), isAdded: files.length > 0 });
    await this.changed();
  }

  // Answers that suited one shop would misread another, and no export starts when the last one did.
  use({ files, layout, isAdded = false }) {
    const isReplan = Boolean(this.form.replan_run.value), known = remembered(layout);
    const goesOn = isAdded || !(this.files.length || this.form.benchmark.value), isSame = goesOn || (layout && layout === this.layout);
    const { answers = [], values = {} } = known ?? (isSame ? { answers: this.answers, values: this.values() } : {});
    for (const input of this.inputs) {
      if (REMEMBERED.includes(input.name) && !(isReplan && input.name === "unit")) this.fill(input, values[input.name] ?? "");
      if (["start", "now"].includes(input.name) && !(goesOn || isReplan)) this.fill(input, "");
      if (input.name === "buffer" && !(isSame || isReplan)) this.fill(input, "");
    }
    Object.assign(this, { files, layout, answers, aimIsChosen: isSame && this.aimIsChosen });
    this.tables.show(isSame || isReplan ? this.tables.files : {});
    this.parts.calendar.hidden ||= !goesOn;
  }

  fill(input, value) {
    // A run that was started through the API may have a weighted sum.
    if (input.name === "objective" && ![...input.options].some((option) => option.value === value)) input.append(new Option(value));
    if (input.type === "checkbox") input.checked = Boolean(value);
    else input.value = input.type === "datetime-local" ? String(value).replace(" ", "T") : value;
  }

  values() {
    return Object.fromEntries(this.inputs.map((input) => [input.name, input.type === "checkbox" && !input.checked ? "" : input.value]));
  }

  save() {
    this.parts["model-hint"].textContent = describeModel(this.models[this.form.model.selectedIndex] ?? this.models[0]);
    this.parts.replanning.hidden = !this.form.replan_run.value;
    this.parts.calm.hidden = !(this.form.replan_run.value || this.tables.files.replan);
    this.form.calm.checked ||= this.parts.calm.hidden;
    if (this.signal.aborted) return; // as after signing out
    const { files, answers, layout, replanned, aimIsChosen } = this, values = this.values();
    rememberFor(layout, { answers, values: Object.fromEntries(REMEMBERED.map((name) => [name, values[name]])) });
    return saveDraft({ files, answers, layout, tables: this.tables.files, values, replanned, aimIsChosen });
  }

  restore({ files = [], answers = [], layout = "", tables = {}, values = {}, replanned = "", aimIsChosen = false } = {}) {
    Object.assign(this, { files, answers, layout, replanned, aimIsChosen });
    this.tables.show(tables);
    this.parts.replanned.textContent = `This replans run ${replanned}.`;
    this.parts.rules.open ||= Boolean(values.replan_run);
    for (const input of this.inputs) {
      if (input.name in values) this.fill(input, values[input.name]);
      if (values[input.name]) input.closest("details")?.setAttribute("open", "");
    }
    this.changed();
  }

  body(wanted) {
    const body = new FormData();
    for (const [name, value] of Object.entries(this.values())) {
      if (value && (READING_OPTIONS.includes(name) ? this.files.length : wanted(name))) body.set(name, value);
    }
    body.delete("calm");
    if (!this.form.calm.checked) body.set("calm", false);
    for (const file of this.files) body.append("file", file);
    addAnswers(body, this.answers);
    for (const [kind, file] of Object.entries(this.tables.files)) body.set(kind, file);
    return body;
  }

  get hasShop() {
    return Boolean(this.files.length || this.form.benchmark.value || this.form.replan_run.value);
  }

  async give(answer, label) {
    this.answers = [...without(this.answers, answer), answer];
    await Promise.all([this.save(), this.preview(true)]);
    const chooser = [...this.parts.roles.querySelectorAll("select")].find((select) => select.getAttribute("aria-label") === label);
    (chooser ?? this.parts.doubts.querySelector("button") ?? this.parts.start).focus({ preventScroll: !chooser });
  }

  showChoices() {
    const takeBack = (answer) => {
      this.answers = this.answers.filter((each) => each !== answer);
      this.changed();
    };
    this.parts.answers.replaceChildren(...answerNodes(this.answers, takeBack));
    this.parts.files.replaceChildren(...this.files.map((file) => element("li", `${file.name} `, buttonFor("Remove", () => this.remove(file), { type: "button", className: "plain" }))));
  }

  preview(keepsColumns = false) {
    return (this.previewed = this.inspect(keepsColumns));
  }

  async inspect(keepsColumns) {
    const { parts } = this;
    this.previewing?.abort();
    const previewing = (this.previewing = new AbortController());
    parts.preview.hidden = parts.retry.hidden = true;
    this.questions = [];
    this.showChoices();
    parts.columns.hidden ||= !keepsColumns;
    for (const part of ["notes", "doubts", "exceptions"]) parts[part].replaceChildren();
    for (const part of ["start-error", "shop-error", "objective-hint"]) parts[part].textContent = "";
    parts.busy.textContent = this.hasShop ? "Reading…" : "";
    if (!this.hasShop) return;
    const body = this.body((name) => RULE_OPTIONS.includes(name));
    if (!body.has("now") && (body.has("replan") || body.has("replan_run"))) {
      parts.busy.textContent = "Enter the present time, and add any new downtime.";
      return;
    }
    body.set("generations", 0); // the model's own time may be over the service's limit
    let found = {};
    await showingErrorsIn(parts["shop-error"], async () => {
      found = await getJson("/api/inspect", { method: "POST", body, signal: previewing.signal }).catch((error) => {
        if (error.questions?.length) return { ...NOTHING_FOUND, questions: error.questions };
        found = error;
        throw error;
      });
      showUnderstood(parts, found, (...answer) => this.give(...answer));
      if (found.preview) this.proposeAim(found.preview.has_due_dates);
    });
    if (previewing.signal.aborted) return;
    const { questions = [], options = [] } = found, lacksStart = questions.some(({ code }) => code === "start");
    this.questions = questions;
    parts.busy.textContent = "";
    parts.retry.hidden = !(found instanceof Error) || found.status === 422;
    for (const name of options) this.form.elements[name]?.closest("details")?.setAttribute("open", "");
    parts.calendar.hidden &&= !(lacksStart || options.includes("start") || body.has("start") || this.form.unit.value);
    parts.question.hidden = !lacksStart;
  }

  proposeAim(hasDueDates) {
    if (!this.aimIsChosen && !this.form.replan_run.value) this.form.objective.value = hasDueDates ? "balanced" : "makespan";
    this.parts["objective-hint"].textContent = hasDueDates ? "This shop has due dates, so it is best to aim for them." : "";
    this.save();
  }

  async start() {
    if (this.starting) return;
    this.starting = true;
    await showingErrorsIn(this.parts["start-error"], async () => {
      await this.taking;
      if (!this.hasShop) throw new Error("Choose a shop first.");
      if (!this.parts.retry.hidden) this.preview();
      await this.previewed; // it may yet change the aim
      if (this.questions.length) {
        const button = this.parts.doubts.querySelector("button");
        (button ?? this.form.start).focus();
        throw new Error(button ? "Answer the open questions first." : "This shop has dates. Say when the plan starts.");
      }
      const { id } = await getJson("/api/runs", { method: "POST", body: this.body(() => true) });
      if (!this.signal.aborted) go(`/runs/${id}`);
    });
    this.starting = false;
  }
}

export async function newRunView(signal) {
  const lists = ["/api/models", "/api/instances", "/openapi.json"].map((path) => getJson(path, { signal }));
  const [models, instances, description, draft] = await Promise.all([...lists, loadDraft()]);
  signal.throwIfAborted();
  const parts = showView("new-run-view", "New run"), form = document.querySelector("form");
  const { properties } = description.components.schemas.RequestRunForm;
  parts.options.append(...[...READING_OPTIONS, "date_order"].map((name) => optionField(name, properties[name])));
  form.model.append(...models.map(({ name }) => new Option(name)));
  form.benchmark.append(...instances.map(({ name, jobs, machines }) => new Option(`${name} (${jobs} jobs, ${machines} machines)`, name)));
  new NewRun(parts, models, properties, signal).restore(draft);
}
