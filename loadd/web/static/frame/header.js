// What every page shows: the stop button, the signs of a simulation, and whatever is wrong.

import { api } from "../open/api.js";
import { h, refill } from "../open/dom.js";
import { bench } from "../shared/bench.js";
import { amount, plural, runTitle, short } from "../shared/format.js";
import { may } from "../shared/session.js";
import { toast } from "../shared/widgets.js";

const STOP_TIMEOUT_S = 5;
const LOST =
  "Connection lost. The figures below are old, and a run may still be going. Reconnecting…";
const byId = (id) => document.getElementById(id);

export function startHeader() {
  byId("stop").addEventListener("click", stopAll);
  bench.on("status", update);
  bench.on("lost", update);
  bench.on("state", announce);
}

async function stopAll() {
  try {
    const { stopped } = await api.post("/stop", undefined, STOP_TIMEOUT_S);
    toast(stopped.length ? `Stopped ${plural(stopped.length, "run")}.` : "Nothing was running.");
  } catch (problem) {
    toast(`The stop was not confirmed, so the load may still be on. ${problem.message}`, "bad");
  }
}

/** The stop button must work even if no status has ever come. */
function update() {
  const { status, isLost } = bench;
  const troubles = isLost ? [LOST] : troublesOf(status);
  for (const each of document.querySelectorAll("[data-needs]")) {
    each.hidden = !may(each.dataset.needs);
  }
  refill(byId("banners"), troubles, () => troubles.map((text) => h("p", text)));
  document.body.classList.toggle("lost", isLost);
  const title = [troubles.length > 0 && "⚠", !isLost && glance(status), "loadd"];
  document.title = title.filter(Boolean).join(" ");
  if (!status) return;
  byId("simulated").hidden = !status.simulated;
  refill(byId("simulated"), status.speed === 1 ? "Simulated" : `Simulated ×${short(status.speed)}`);
}

function troublesOf({ loop, storage_fault, channels, monitors }) {
  const outside = monitors.flatMap(({ inputs }) => inputs.filter((each) => each.alarm));
  return [
    !loop.ticking && "The control loop is not ticking. Read the daemon's log.",
    storage_fault?.message,
    ...channels.map(({ label, alarm }) => alarm && `Alarm on ${label}: ${alarm.message}`),
    ...monitors.map(({ board, fault }) => fault && `${board}: ${fault.message}`),
    outside.map(({ name, alarm }) => `${name} is too ${alarm}.`).join(" "),
  ].filter(Boolean);
}

/** For the tab's title. */
function glance({ channels }) {
  const busy = channels.find((each) => each.state === "running");
  return busy && `${amount(busy.voltage_v, "V")} ·`;
}

const announced = new Set();

function announce(run) {
  const kind = { finished: "good", faulted: "bad", interrupted: "bad" }[run.state];
  const key = `${run.id} ${run.state}`;
  if (!kind || announced.has(key)) return;
  announced.add(key);
  toast(`${runTitle(run)}: ${run.state}. ${run.end_message ?? ""}`, kind);
}
