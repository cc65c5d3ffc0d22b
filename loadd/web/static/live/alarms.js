// The latest alarms, as they rose and cleared.

import { api } from "../open/api.js";
import { fill, h } from "../open/dom.js";
import { bench } from "../shared/bench.js";
import { date } from "../shared/format.js";
import { badge, card, quietly } from "../shared/widgets.js";

const MOST = 10;

export function alarmsCard(signal) {
  const list = h("ul.items");
  const element = card("Latest alarms", list);
  let alarms = [];
  const show = (more) => {
    const byKey = new Map([...alarms, ...more].map((each) => [each.unix_s + each.message, each]));
    alarms = [...byKey.values()].sort((a, b) => b.unix_s - a.unix_s).slice(0, MOST);
    element.hidden = alarms.length === 0;
    fill(list, alarms.map(item));
  };
  const refresh = quietly(async () => show((await api.get("/alarms", { limit: MOST })).alarms));
  bench.on("alarm", (alarm) => show([alarm]), signal);
  bench.on("back", refresh, signal);
  show([]);
  refresh();
  return element;
}

function item({ unix_s, source, message, active }) {
  return h(
    "li",
    h("div", h("p", message), h("p.muted", `${date(unix_s)} · ${bench.labelOf(source)}`)),
    active ? badge("faulted", "raised") : badge("cleared"),
  );
}
