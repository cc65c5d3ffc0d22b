// One channel: its readings, and its run or else its last result.

import { Curves } from "../charts/curves.js";
import { Trace } from "../charts/trace.js";
import { api } from "../open/api.js";
import { fill, h, refill } from "../open/dom.js";
import { bench } from "../shared/bench.js";
import { amount, duration, runTitle, words } from "../shared/format.js";
import { runButtons, runNotices, verdictOf } from "../shared/runs.js";
import { may, mayChange } from "../shared/session.js";
import { badge, link, notice, quietly, readout } from "../shared/widgets.js";
import { adjuster } from "./adjust.js";
import { progress } from "./progress.js";

export function channelCard(name, signal) {
  const [head, faults, story, chart, tuning] = ["div.heading", "div", "div", "div", "div"].map(
    (tag) => h(tag),
  );
  const meters = readouts();
  const parts = [head, faults, meters, story, chart, tuning];
  const element = h("section.card.stack.channel", { "aria-label": `Channel ${name}` }, parts);
  let shown = {};

  /** Begins afresh whenever the channel has another run, or its run ends. */
  function turnTo({ run, run_id, last_run_id }) {
    const id = run_id ?? last_run_id;
    const keepsChart = id === shown.id;
    if (!keepsChart) shown.leaving?.abort();
    const leaving = keepsChart ? shown.leaving : new AbortController();
    const mine = (shown = { id, run_id, last_run_id, leaving });
    fill(story, (mine.progress = run && progress()));
    fill(tuning, (mine.adjuster = run && mayChange(run.started_by) && adjuster(run)));
    if (!keepsChart) fill(chart, id && curvesOf(id, leaving.signal));
    if (id && !run) quietly(() => showResult(mine))();
  }

  async function showResult(mine) {
    const report = await api.get(`/runs/${mine.id}/report`);
    mine.result = report.run;
    if (mine === shown) fill(story, lastResult(report));
  }

  function update() {
    const channel = bench.channel(name);
    if (!channel) return;
    const { run, label, state, enabled, fault } = channel;
    if (channel.run_id !== shown.run_id || channel.last_run_id !== shown.last_run_id)
      turnTo(channel);
    refill(head, [label, state, enabled, run?.id, run?.name], () => headOf(channel));
    refill(faults, fault, () => fault && notice("bad", fault.message));
    meters.show(channel, run ?? shown.result);
    if (!run) return;
    shown.progress.show(run);
    if (shown.adjuster) shown.adjuster.show(run);
  }

  bench.watch(update, signal);
  signal.addEventListener("abort", () => shown.leaving.abort());
  return element;
}

function curvesOf(id, signal) {
  const curves = new Curves([new Trace(id)], signal);
  quietly(() => curves.follow(signal))();
  return curves.element;
}

function headOf({ name, label, board, state, enabled, run }) {
  const about = run ? link(runTitle(run), "run", { id: run.id }) : h("span.muted", board);
  const mayStart = !run && enabled && may("operator");
  return [
    h("div.row", h("h2", label), badge(state), !enabled && badge("off", "out of use"), about),
    h(
      "div.row",
      run && runButtons(run),
      mayStart && link("Start a test", "start", { channel: name }, "button.primary"),
    ),
  ];
}

function readouts() {
  const now = [readout("Voltage", "V"), readout("Current", "A"), readout("Power", "W")];
  const taken = [readout("Charge out", "Ah"), readout("Energy out", "Wh")];
  const given = [readout("Charge in", "Ah"), readout("Energy in", "Wh")];
  const heat = h("p.row.muted.temperatures");
  const element = h("div.meters", h("dl.readouts", now, taken, given), heat);
  element.show = ({ voltage_v, current_a, power_w, temperatures_c }, run) => {
    const values = [voltage_v, current_a, power_w];
    values.push(run?.discharge_ah, run?.discharge_wh, run?.charge_ah, run?.charge_wh);
    [...now, ...taken, ...given].forEach((each, index) => each.show(values[index]));
    for (const each of taken) each.hidden = !run || (run.charge_ah > 0 && !run.discharge_ah);
    for (const each of given) each.hidden = !run?.charge_ah;
    const degrees = Object.entries(temperatures_c).map(([key, c]) => [key, amount(c, "°C")]);
    refill(heat, degrees, () => degrees.map(([key, c]) => h("span", words(key), " ", h("b", c))));
  };
  return element;
}

function lastResult(report) {
  const { run } = report;
  return h(
    "div.stack.tight",
    h(
      "p.row",
      h("span.muted", "Last run"),
      link(runTitle(run), "run", { id: run.id }),
      badge(run.state),
      h("span.muted", `after ${duration(run.elapsed_s)}`),
    ),
    runNotices(run),
    report.capacity && verdictOf(report),
  );
}
