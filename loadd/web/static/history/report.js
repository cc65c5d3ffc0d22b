// A report's figures and tables.

import { h } from "../open/dom.js";
import { describeBattery } from "../shared/battery.js";
import { bench } from "../shared/bench.js";
import {
  NOTHING,
  amount,
  clock,
  date,
  describeAmounts,
  duration,
  words,
} from "../shared/format.js";
import { card, facts, link, readout, table } from "../shared/widgets.js";

const MOST_ROWS = 200;

export function figures(report) {
  const shown = [
    ["Charge out", "Ah", report.discharge_ah],
    ["Energy out", "Wh", report.discharge_wh],
    ["Charge in", "Ah", report.charge_ah],
    ["Energy in", "Wh", report.charge_wh],
    ["Mean voltage", "V", report.mean_voltage_v],
    ["Of its rating", "%", report.capacity?.percent_of_rating],
    ["DC resistance", "Ω", report.dc_resistance_ohm],
  ].filter(([, , value]) => value);
  return (
    shown.length > 0 &&
    h(
      "dl.readouts",
      shown.map((each) => readout(...each)),
    )
  );
}

export function factsCard(run) {
  const { battery } = run;
  const by = (unixS, who) => unixS && date(unixS) + (who ? `, by ${who}` : "");
  const gap = ({ at_s, duration_s, message }) =>
    `At ${clock(at_s)}, for ${duration_s == null ? "an unknown time" : duration(duration_s)}. ${message}`;
  const volts = [run.start_voltage_v, run.voltage_v].map((each) => amount(each, "V"));
  return card(
    "Details",
    facts([
      ["Battery", battery.name && link(battery.name, "battery", { name: battery.name })],
      ["Kind", describeBattery(battery)],
      ["Channel", run.source === "daemon" && `${bench.labelOf(run.channel)}, on ${run.board}`],
      ["Program", run.program.steps && outline(run.program.steps)],
      ["Waiting for", run.waiting_for],
      ["Started", by(run.started_unix_s, run.started_by)],
      ["Ended", by(run.ended_unix_s, run.stopped_by)],
      ["Running time", duration(run.elapsed_s)],
      ["Voltage", run.start_voltage_v != null && volts.join(" to ")],
      ["Lead resistance", run.lead_resistance_ohm > 0 && amount(run.lead_resistance_ohm, "Ω")],
      ...run.gaps.map((each) => ["Gap", gap(each)]),
      ...run.pauses.map((each) => ["Pause", gap(each)]),
    ]),
  );
}

function outline(steps) {
  const item = (entry) =>
    h("li", entry.steps ? [`${entry.repeat} times:`, outline(entry.steps)] : (entry.step ?? entry));
  return h("ul.outline", steps.map(item));
}

export function assumptionsCard({ assumptions }) {
  const list = h(
    "ul.plain",
    assumptions.map((text) => h("li", text)),
  );
  return assumptions.length > 0 && card("Assumed in reading the log", list);
}

export function stepsCards({ steps, cycles }) {
  const moved = (row) => (row.discharge_ah || row.charge_ah ? describeAmounts(row) : NOTHING);
  const time = ["Time", (row) => duration(row.elapsed_s), "number"];
  const cycleColumns = [
    ["Cycle", (row) => row.cycle],
    time,
    ["Charge", moved, "number"],
    ["Energy out", (row) => amount(row.discharge_wh, "Wh"), "number"],
  ];
  const stepColumns = [
    ["#", (row) => row.step],
    ["Step", (row) => row.text, "long"],
    time,
    ["Charge", moved, "number"],
    ["End voltage", (row) => amount(row.end_voltage_v, "V"), "number"],
    ["Ended on", (row) => words(row.end_reason)],
  ];
  return [
    cycles.length > 1 && rowsCard("Cycles", cycleColumns, cycles),
    steps.length > 0 && rowsCard("Steps", stepColumns, steps),
  ];
}

function rowsCard(title, columns, rows) {
  const more = `These are the first ${MOST_ROWS}. The printable report has more.`;
  return card(
    title,
    table(columns, rows.slice(0, MOST_ROWS)),
    rows.length > MOST_ROWS && h("p.hint", more),
  );
}
