// What can be done to a run, and what it found.

import { api } from "../open/api.js";
import { button, h, singleClick } from "../open/dom.js";
import { mayChange, may } from "./session.js";
import { badge, notice, telling } from "./widgets.js";

const VERDICTS = { good: "Good", worn: "Worn", replace: "Replace" };

export function isOver(run) {
  return ["finished", "stopped", "faulted"].includes(run.state);
}

export function runButtons(run) {
  if (isOver(run) || !may("operator")) return [];
  const command = (label, name, kind) =>
    button(label, singleClick(telling(() => api.post(`/runs/${run.id}/${name}`))), kind);
  const isHeld = ["paused", "interrupted"].includes(run.state);
  return [
    run.state === "running" && command("Pause", "pause"),
    isHeld && mayChange(run.started_by) && command("Resume", "resume", "primary"),
    command(run.state === "queued" ? "Cancel" : "Stop", "stop", "plain.warning"),
  ];
}

/** Whatever is out of the ordinary. */
export function runNotices({ state, end_message, warnings }) {
  const isBad = state === "faulted" || state === "interrupted";
  return [
    end_message &&
      state !== "running" &&
      (isBad ? notice("bad", end_message) : h("p", end_message)),
    warnings.map((text) => notice("warn", text)),
  ];
}

export function verdictBadge(verdict) {
  return verdict && badge(verdict, VERDICTS[verdict]);
}

export function verdictOf({ verdict, verdict_reason }) {
  const title = h("strong", VERDICTS[verdict] ?? "No verdict");
  return h("p.verdict", { "data-state": verdict }, title, " ", h("span", verdict_reason));
}
