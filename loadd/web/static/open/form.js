// Fields are named as the API names them, so that a problem lands beside the field that caused it.

import { Problem } from "./api.js";
import { h } from "./dom.js";

let count = 0;

export function field(label, control, hint) {
  control.id = `field-${++count}`;
  const note = hint && h("small.hint", { id: `${control.id}-hint` }, hint);
  if (note) control.setAttribute("aria-describedby", note.id);
  const parts = [h("label", { for: control.id }, label), control, note];
  const kind = control.type === "checkbox" ? "div.field.tick" : "div.field";
  return h(kind, { "data-field": control.name }, parts);
}

export function input(name, value, attributes = {}) {
  return h("input", { name, value, autocomplete: "off", ...attributes });
}

/** Not type=number, which refuses a decimal comma in some languages and a point in others. */
export function numberInput(name, value, attributes = {}) {
  return input(name, value, { inputmode: "decimal", ...attributes });
}

export function passwordInput(name, autocomplete) {
  return input(name, null, { type: "password", required: true, autocomplete });
}

export function checkbox(name, checked, attributes = {}) {
  return h("input", { type: "checkbox", name, checked, ...attributes });
}

/** Each choice is a value, or a pair of a value and its label. */
export function options(choices, chosen) {
  const pairs = choices.map((each) => (Array.isArray(each) ? each : [each, each]));
  return pairs.map(([value, label]) => h("option", { value, selected: value === chosen }, label));
}

export function select(name, choices, chosen, attributes = {}) {
  return h("select", { name, ...attributes }, options(choices, chosen));
}

/** Undefined when empty. What is no number stays text, for the daemon to refuse in words. */
export function typedIn(control) {
  if (control.type === "checkbox") return control.checked;
  const text = control.type === "password" ? control.value : control.value.trim();
  if (text === "") return undefined;
  const number = control.inputMode === "decimal" ? Number(text.replace(",", ".")) : NaN;
  return Number.isFinite(number) ? number : text;
}

/** The filled-in controls as an object, in which the name "limits.max_ah" nests. */
export function valuesOf(container) {
  const values = {};
  for (const control of container.querySelectorAll("[name]:enabled")) {
    const value = typedIn(control);
    const [outer, inner] = control.name.split(".");
    if (value === undefined) continue;
    values[outer] = inner ? { ...values[outer], [inner]: value } : value;
  }
  return values;
}

/** `submit` gets the values. What it throws is shown in the form. */
export function form(submit, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    attempt(element, () => submit(valuesOf(element)));
  };
  const element = h("form.stack", { onsubmit }, ...children);
  return element;
}

export function submitButton(label, kind = "primary") {
  return h(`button.${kind}`, { type: "submit" }, label);
}

/** One action at a time, so that a double click cannot start two runs. */
export async function attempt(container, action) {
  if (container.hasAttribute("aria-busy")) return;
  container.setAttribute("aria-busy", "true");
  clearProblem(container);
  try {
    await action();
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    const { note, control } = showProblem(container, problem);
    control?.focus({ preventScroll: true });
    note.scrollIntoView({ block: "nearest" });
  } finally {
    container.removeAttribute("aria-busy");
  }
}

export function clearProblem(container) {
  for (const note of container.querySelectorAll(".error")) note.remove();
  for (const control of container.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-errormessage");
  }
}

export function showProblem(container, problem) {
  clearProblem(container);
  const place = placeOf(container, problem.field ?? "");
  const text = place?.dataset.field === problem.field ? withoutField(problem) : problem.message;
  const note = h("p.error", { role: "alert", id: `error-${++count}` }, text);
  (place ?? container.querySelector("[data-problems]") ?? container).append(note);
  note.closest("details")?.setAttribute("open", "");
  const control = place?.querySelector("input:enabled, select:enabled, textarea");
  control?.setAttribute("aria-invalid", "true");
  control?.setAttribute("aria-errormessage", note.id);
  return { note, control };
}

/** The field of that name, or else the nearest that contains it: "steps" for "steps[2].step". */
function placeOf(container, name) {
  const shown = [...container.querySelectorAll("[data-field]")].filter(
    (each) => !each.closest("[hidden]"),
  );
  for (; name; name = name.replace(/[.[]?[^.[]*$/, "")) {
    const found = shown.find((each) => each.dataset.field === name);
    if (found) return found;
  }
  return null;
}

function withoutField({ message, field: name }) {
  const text = message
    .replace(`${name}: `, "")
    .replace(/^in '[^']*', /, "") // a step, which stands just above
    .replace(/^(must|is|has|needs) /, "this $1 ");
  return text.replace(/^[a-z]+(?=[ ,])/, (word) => word[0].toUpperCase() + word.slice(1));
}
