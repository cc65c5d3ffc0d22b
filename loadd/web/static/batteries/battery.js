// One battery: its capacity over time.

import { COLOURS, Chart } from "../charts/chart.js";
import { api, path } from "../open/api.js";
import { h } from "../open/dom.js";
import { describeBattery } from "../shared/battery.js";
import { NOTHING, amount, date, fixed } from "../shared/format.js";
import { verdictBadge } from "../shared/runs.js";
import { may, mayChange } from "../shared/session.js";
import { card, confirmed, facts, go, heading, link, table } from "../shared/widgets.js";
import { batteryForm } from "./list.js";

const COLUMNS = [
  ["Run", (test) => link(date(test.unix_s), "run", { id: test.run_id })],
  ["Capacity", (test) => amount(test.capacity?.measured_ah, "Ah"), "number"],
  ["Of its rating", (test) => amount(test.capacity?.percent_of_rating, "%"), "number"],
  ["Current", (test) => amount(test.capacity?.mean_current_a, "A"), "number"],
  ["DC resistance", (test) => amount(test.dc_resistance_ohm, "Ω"), "number"],
  ["Verdict", (test) => verdictBadge(test.verdict) ?? NOTHING],
];

export async function batteryPage({ query: { name = "" }, signal, redraw }) {
  const [{ batteries }, { runs }] = await Promise.all([
    api.get("/batteries"),
    api.get("/runs", { battery: name, limit: 1 }),
  ]);
  const saved = batteries.find((each) => each.name === name);
  const battery = { ...(saved?.body ?? runs[0]?.battery), name };
  const report = runs.length > 0 && (await api.get("/battery-report", { name }));
  const remove = async () => {
    await api.delete(path`/batteries/${name}`);
    go("batteries");
  };
  const mayEdit = saved ? !saved.builtin && mayChange(saved.owner) : may("operator");
  const remover = saved && confirmed("Delete", "Delete it? Its runs stay.", remove);
  const actions = [
    runs.length > 0 && link("All its runs", "history", { battery: name }, "button.plain"),
    may("operator") && link("Test it", "start", battery, "button.primary"),
  ];
  return [
    h("div", heading(name, actions), h("p.muted", describeBattery(battery))),
    report?.tests?.length
      ? reportCards(report, signal)
      : card("Capacity over time", h("p.muted", "No run has measured its whole capacity yet.")),
    mayEdit && card(saved ? "Change it" : "Save it", batteryForm(redraw, battery, remover)),
  ];
}

function reportCards({ tests, peukert, peukert_reason }, signal) {
  const whole = tests.filter((test) => test.capacity);
  const ids = whole.slice(-COLOURS).map((test) => test.run_id);
  const fit = peukert && [
    ["Exponent", fixed(peukert.exponent, 3)],
    ["Capacity at 1 A", amount(peukert.ah_at_1_a, "Ah")],
  ];
  return [
    card(
      "Capacity over time",
      whole.length > 1 && capacityChart(whole, signal),
      table(COLUMNS, tests.toReversed()),
      ids.length > 1 &&
        h("div.row", link("Overlay the latest", "compare", { ids }, "button.plain")),
    ),
    card("Peukert fit", fit && facts(fit), h("p.muted", peukert_reason)),
  ];
}

function capacityChart(tests, signal) {
  const line = (label, key) => {
    const points = tests.map((test) => [test.unix_s, test.capacity[key]]);
    return { label, unit: "Ah", dots: true, points };
  };
  const chart = new Chart("Capacity over time", signal);
  chart.show("date", [
    line("Measured", "measured_ah"),
    line("Expected at that rate", "expected_ah"),
  ]);
  return chart.element;
}
