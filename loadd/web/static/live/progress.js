// How far a run has come.

import { h, refill } from "../open/dom.js";
import { duration, short } from "../shared/format.js";
import { runNotices } from "../shared/runs.js";

export const unitOf = (run) => run.setpoint_unit.replace("ohm", "Ω");

export function progress() {
  const [step, times, notices] = [h("p"), h("p.muted"), h("div.stack.tight")];
  const bar = h("progress", { max: 100, "aria-label": "Progress" });
  const element = h("div.stack.tight", h("div.row.spread", step, times), bar, notices);
  element.show = (run) => {
    const cycle = run.cycle > 1 ? `, cycle ${run.cycle}` : "";
    const place = `Step ${run.step} of ${run.step_count}${cycle}`;
    const setpoint = `${short(run.setpoint)} ${unitOf(run)}`;
    const isNews = run.setpoint_unit && !run.step_text.includes(` at ${setpoint}`);
    const level = isNews ? ` · set to ${setpoint}` : "";
    refill(step, [place, run.step_text, level], () => [
      h("span.muted", place, " · "),
      h("b", run.step_text),
      h("span.muted", level),
    ]);
    refill(times, timesOf(run));
    bar.hidden = run.percent_done == null;
    bar.value = run.percent_done ?? 0;
    refill(notices, [run.state, run.end_message, run.warnings], () => runNotices(run));
  };
  return element;
}

function roughly(seconds) {
  return seconds < 90 || seconds > 3570 ? duration(seconds) : `${Math.round(seconds / 60)} min`;
}

function timesOf({ percent_done, elapsed_s, time_left_s }) {
  const parts = [
    percent_done != null && `${Math.floor(percent_done)} %`,
    `${duration(elapsed_s)} so far`,
    time_left_s != null && `about ${roughly(time_left_s)} left`,
  ];
  return parts.filter(Boolean).join(" · ");
}
