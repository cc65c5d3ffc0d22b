// The step editor. The list in the page is the model: each item can `read` itself.

import { button, h } from "../open/dom.js";
import { input, numberInput, options, typedIn, valuesOf } from "../open/form.js";
import { limitFields } from "./limits.js";

const EXAMPLES = [
  "Discharge at 1.4 A until 11 V",
  "Discharge at the usual rate until empty",
  "Discharge at 35 W for 2 hours or until 11 V",
  "Discharge at 4 Ohm until 1.85 V/cell",
  "Discharge at C/20 until stopped",
  "Rest for 10 min",
  "Pulse at 100 mA on 30 s off 30 s until 0.9 V",
  "Hold at 12.5 V for 10 min",
  "Charge at the usual rate until full",
  "Charge at 1C until 4.2 V",
  "Hold at 4.2 V until C/50",
  "Charge at 800 mA until -dV 10 mV/cell",
];

export function stepEditor(steps) {
  const list = stepList(steps);
  const examples = h(
    "ul",
    EXAMPLES.map((text) => h("li", h("code", text))),
  );
  const help = h("details.examples", h("summary", "How to write a step"), examples);
  const element = h("div.stack", list, help, h("datalist", { id: "examples" }, options(EXAMPLES)));
  element.read = () => list.read("steps");
  return element;
}

function stepList(steps) {
  const items = h("ol.steps", (steps.length ? steps : [""]).map(itemFor));
  const add = (entry) => () => focus(items.appendChild(itemFor(entry)));
  const adders = [
    button("Add a step", add(""), "quiet"),
    button("Add a repeat", add({ repeat: 2, steps: [] }), "quiet"),
  ];
  const element = h("div.stack.tight", items, h("div.row", adders));
  // Reading also gives each field its path, as the daemon will name it in a problem.
  element.read = (path) => {
    const entries = [];
    element.dataset.field = path;
    for (const item of items.children) {
      const entry = item.read(`${path}[${entries.length}]`);
      if (entry) entries.push(entry);
    }
    return entries;
  };
  return element;
}

function itemFor(entry) {
  if (typeof entry === "string") return stepItem(entry);
  return entry.steps ? repeatItem(entry) : stepItem(entry.step, entry.limits);
}

function stepItem(step, limits) {
  const onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault(); // it must not start the load
    if (!text.value.trim()) return;
    item.after(stepItem(""));
    focus(item.nextSibling);
  };
  const attributes = {
    "aria-label": "Step",
    list: "examples",
    placeholder: EXAMPLES[0],
    onkeydown,
  };
  const text = input(null, step, { ...attributes, spellcheck: "false" });
  const fields = limitFields(limits);
  const showLimits = (isShown) => {
    fields.hidden = !isShown;
    toggle.setAttribute("aria-expanded", isShown);
  };
  const toggle = button("Limits", () => showLimits(fields.hidden), "quiet");
  const item = h("li.step");
  item.append(h("div.line", text, h("div.tools", toggle, tools(item))), fields);
  showLimits(Boolean(limits));
  item.read = (path) => {
    const [written, own] = [typedIn(text), valuesOf(fields).limits];
    const place = written ? path : "";
    item.dataset.field = place;
    for (const each of fields.children) each.dataset.field = `${place}.${nameIn(each)}`;
    toggle.classList.toggle("marked", Boolean(own));
    return written && own ? { step: written, limits: own } : written;
  };
  return item;
}

const nameIn = (field) => field.querySelector("input").name;

function repeatItem({ repeat, steps }) {
  const count = numberInput(null, repeat, { "aria-label": "Times to repeat" });
  const [item, inner] = [h("li.repeat"), stepList(steps)];
  const line = h("div.line", h("span.row", "Repeat", count, "times"), h("div.tools", tools(item)));
  const head = h("div", line);
  item.append(head, inner);
  item.read = (path) => {
    item.dataset.field = path;
    head.dataset.field = `${path}.repeat`;
    return { repeat: typedIn(count), steps: inner.read(`${path}.steps`) };
  };
  return item;
}

function tools(item) {
  const tool = (sign, label, change) => {
    const onclick = () => {
      const list = item.parentElement;
      change();
      if (!item.isConnected) list.nextSibling.firstChild.focus();
      list.dispatchEvent(new Event("change", { bubbles: true }));
    };
    return button(sign, onclick, "quiet.icon", { "aria-label": label, title: label });
  };
  // The neighbour moves, and not the item, which would lose the focus.
  return [
    tool("↑", "Move up", () => item.previousSibling && item.after(item.previousSibling)),
    tool("↓", "Move down", () => item.nextSibling && item.before(item.nextSibling)),
    tool("×", "Remove", () => item.remove()),
  ];
}

function focus(item) {
  item.querySelector("input").focus();
}
