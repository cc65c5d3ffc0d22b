// Several runs on one chart.

import { COLOURS } from "../charts/chart.js";
import { Curves } from "../charts/curves.js";
import { Trace } from "../charts/trace.js";
import { api } from "../open/api.js";
import { h } from "../open/dom.js";
import { amount, date, duration, runTitle } from "../shared/format.js";
import { verdictBadge } from "../shared/runs.js";
import { badge, card, heading, link, table } from "../shared/widgets.js";

const labelOf = (run) => `#${run.id} ${runTitle(run)}`;
const COLUMNS = [
  ["Run", ({ run }) => link(labelOf(run), "run", { id: run.id }), "long"],
  ["Charge out", (report) => amount(report.discharge_ah, "Ah"), "number"],
  ["Energy out", (report) => amount(report.discharge_wh, "Wh"), "number"],
  ["Mean voltage", (report) => amount(report.mean_voltage_v, "V"), "number"],
  ["Time", ({ run }) => duration(run.elapsed_s), "number"],
  ["Date", ({ run }) => date(run.started_unix_s)],
  ["Result", (report) => verdictBadge(report.verdict) ?? badge(report.run.state)],
];

export async function comparePage({ query, signal }) {
  const ids = (query.ids ?? "").split(",").slice(0, COLOURS).map(Number);
  const reports = await Promise.all(ids.map((id) => api.get(`/runs/${id}/report`)));
  const curves = new Curves(
    reports.map(({ run }) => new Trace(run.id, labelOf(run))),
    signal,
  );
  await curves.follow(signal);
  return [heading("Overlay"), h("div.card", curves.element), card("Runs", table(COLUMNS, reports))];
}
