// A string monitor: each battery against its window, and their history.

import { Chart } from "../charts/chart.js";
import { api, path } from "../open/api.js";
import { h, refill } from "../open/dom.js";
import { bench } from "../shared/bench.js";
import { DAY_S, fixed, short } from "../shared/format.js";
import { badge, card, newestOnly, quietly, segments } from "../shared/widgets.js";

const SPANS = [
  [3600, "Hour"],
  [DAY_S, "Day"],
  [7 * DAY_S, "Week"],
  [90 * DAY_S, "90 days"],
];
const KINDS = [
  ["batteries", "Batteries"],
  ["rails", "Rails"],
];
const REFRESH_MS = 20_000;

export function monitorCard(board, signal) {
  const tiles = h("div.strings");
  const now = () => bench.status.monitors.find((each) => each.board === board);
  const update = () => {
    const { inputs = [], weakest } = now() ?? {};
    const shown = inputs.map((each) => ({ ...each, isWeakest: each.name === weakest }));
    const key = shown.map((each) => [
      each.name,
      fixed(each.voltage_v, 2),
      each.alarm,
      each.isWeakest,
    ]);
    refill(tiles, key, () => groups(shown));
  };
  bench.watch(update, signal);
  const isRail = (name) => now()?.inputs.some((each) => each.name === name && !each.string);
  return card(board, tiles, history(board, isRail, signal));
}

function groups(inputs) {
  return [...new Set(inputs.map((each) => each.string))].map((string) => {
    const own = inputs.filter((each) => each.string === string);
    const totalV = own.reduce((sum, each) => sum + each.voltage_v, 0);
    const title = string ? [`String ${string} `, h("b", `${fixed(totalV, 2)} V`)] : "Rails";
    return h("div.stack.tight", h("p.muted", title), h("div.tiles", own.map(tile)));
  });
}

function tile({ name, voltage_v, min_voltage_v, max_voltage_v, alarm, isWeakest }) {
  const share = (voltage_v - min_voltage_v) / (max_voltage_v - min_voltage_v);
  const gauge = h("div.gauge");
  gauge.style.setProperty("--share", Math.min(Math.max(share, 0), 1));
  const sign = alarm ? badge("faulted", alarm) : isWeakest && badge("weakest");
  return h(
    "div.tile",
    { "data-alarm": alarm, role: "group", "aria-label": name },
    h("p.row.spread", h("span", name), sign),
    h("p.value", fixed(voltage_v, 2), " ", h("small", "V")),
    gauge,
    h("p.row.spread.hint", [short(min_voltage_v), short(max_voltage_v)].map(span)),
  );
}

const span = (text) => h("span", text);

function history(board, isRail, signal) {
  let spanS = DAY_S;
  let showsRails = false;
  let outline = [];
  const fetchRows = async (from, to) => {
    const query = { from_unix_s: Math.max(from, 0), to_unix_s: to };
    return (await api.get(path`/monitors/${board}/history`, query)).rows;
  };
  const ask = async () => {
    if (!chart.range) return fetchRows(Date.now() / 1000 - spanS);
    const [from, to] = chart.range;
    const outside = outline.filter((row) => row.unix_s < from || row.unix_s > to);
    return [...outside, ...(await fetchRows(from, to))].sort((a, b) => a.unix_s - b.unix_s);
  };
  const show = (rows) => {
    const names = Object.keys(rows.at(-1)?.voltages_v ?? {});
    const wanted = names.filter((name) => Boolean(isRail(name)) === showsRails);
    const points = (name) => rows.map((row) => [row.unix_s, row.voltages_v[name] ?? null]);
    if (!chart.range) outline = rows;
    chart.show(
      "date",
      wanted.map((label) => ({ label, unit: "V", points: points(label) })),
    );
  };
  const refresh = quietly(newestOnly(ask, show));
  const chart = new Chart(`History of ${board}`, signal, refresh);
  const spans = segments("Span", SPANS, spanS, (chosen) => {
    spanS = chosen;
    chart.zoom(null);
  });
  const kinds = segments("Inputs", KINDS, "batteries", (chosen) => {
    showsRails = chosen === "rails";
    refresh();
  });
  // A long span is costly to read, and hardly changes.
  const timer = setInterval(() => spanS <= DAY_S && !document.hidden && refresh(), REFRESH_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  bench.on("back", refresh, signal);
  refresh();
  return h("div.curves", h("div.row.spread.tools", spans, kinds), chart.element);
}
