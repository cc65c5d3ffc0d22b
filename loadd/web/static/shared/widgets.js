// The pieces that several pages are made of.

import { Problem, withQuery } from "../open/api.js";
import { button, fill, h, refill, singleClick } from "../open/dom.js";
import { amountParts } from "./format.js";

const TOAST_MS = 5000;

export const address = (page, query) => withQuery(`#/${page}`, query);

export function go(page, query) {
  location.hash = address(page, query);
}

export function link(label, page, query, kind = "link") {
  return h(`a.${kind}`, { href: address(page, query) }, label);
}

export function heading(title, ...actions) {
  return h("div.heading", h("h1", title), h("div.row", actions));
}

export function card(title, ...children) {
  return h("section.card.stack", { "aria-label": title }, h("h2", title), children);
}

export function badge(state, label = state) {
  return h("span.badge", { "data-state": state }, label);
}

export function notice(kind, ...children) {
  return h(`p.notice.${kind}`, children);
}

/** Pairs of a term and its value. A pair with no value is left out. */
export function facts(pairs) {
  const known = pairs.filter(([, value]) => value != null && value !== false && value !== "");
  return h(
    "dl.facts",
    known.map(([term, value]) => [h("dt", term), h("dd", value)]),
  );
}

/** Each column is [title, cell of a row, class]. */
export function table(columns, rows) {
  const titles = columns.map(([title, , kind]) => h("th", { scope: "col", class: kind }, title));
  const body = h(
    "tbody",
    rows.map((row) => tableRow(columns, row)),
  );
  return h("div.scroll", { tabindex: 0 }, h("table", h("thead", h("tr", titles)), body));
}

export function tableRow(columns, row) {
  return h(
    "tr",
    columns.map(([, cell, kind]) => h("td", { class: kind }, cell(row))),
  );
}

/** A large number with its label. `show` changes it. */
export function readout(label, unit, value = null) {
  const shown = h("dd");
  const element = h("div.readout", { "data-unit": unit }, h("dt", label), shown);
  element.show = (next) => {
    const [number, scaled] = amountParts(next, unit);
    refill(shown, [number, scaled], () => [number, " ", h("small", scaled)]);
  };
  element.show(value);
  return element;
}

/** Buttons of which one is pressed. Each choice is [value, label]. */
export function segments(label, choices, chosen, onchoose) {
  const buttons = choices.map(([value, text]) => {
    const onclick = () => {
      element.choose(value);
      onchoose(value);
    };
    return button(text, onclick, "segment", { value });
  });
  const element = h("div.segments", { role: "group", "aria-label": label }, buttons);
  element.choose = (value) => {
    for (const each of buttons) each.setAttribute("aria-pressed", each.value === String(value));
  };
  element.choose(chosen);
  return element;
}

export function toast(message, kind = "good") {
  const element = h(`p.toast.${kind}`, { onclick: () => element.remove() }, message);
  document.getElementById("toasts").append(element);
  setTimeout(() => element.remove(), kind === "bad" ? 3 * TOAST_MS : TOAST_MS);
}

/** Wraps an action that has no form to show its problem in. */
export function telling(action) {
  return async (...given) => {
    try {
      await action(...given);
    } catch (problem) {
      if (!(problem instanceof Problem)) throw problem;
      toast(problem.message, "bad");
    }
  };
}

/** Wraps a refresh that nobody asked for. The banner already tells of a lost connection. */
export function quietly(action) {
  return telling((...given) =>
    action(...given).catch((problem) => {
      if (problem.status !== 0) throw problem;
    }),
  );
}

/** Wraps a request so that an answer is used only if no newer one has been asked for. */
export function newestOnly(ask, use) {
  let count = 0;
  return async (...given) => {
    const mine = ++count;
    const answer = await ask(...given);
    if (mine === count) use(answer);
  };
}

/** Asks in place, because a dialog would cover the stop button. */
export function confirmed(label, question, action) {
  const element = h("span.row");
  const ask = () => {
    const keep = button("Cancel", () => fill(element, first).firstChild.focus());
    fill(
      element,
      h("span", question),
      button(`Yes, ${label.toLowerCase()}`, singleClick(act), "danger"),
      keep,
    );
    keep.focus();
  };
  const act = telling(() => {
    fill(element, first);
    return action();
  });
  const first = button(label, ask, "quiet.warning");
  return fill(element, first);
}
