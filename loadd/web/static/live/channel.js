// One channel: its readings, and its run or else its last result.

import { fill, h, refill } from "../open/dom.js";
import { bench } from "../shared/bench.js";
import { amount, runTitle, words } from "../shared/format.js";
import { runButtons } from "../shared/runs.js";
import { may } from "../shared/session.js";
import { badge, link, notice, readout } from "../shared/widgets.js";
import { Story } from "./story.js";

export function channelCard(name, signal) {
  const [head, faults, body] = [h("div.heading"), h("div"), h("div")];
  const meters = readouts();
  let story = null;

  function update() {
    const channel = bench.channel(name);
    if (!channel) return;
    const { run, label, state, enabled, fault, last_run_id } = channel;
    const id = run?.id ?? last_run_id;
    if (id !== (story?.id ?? null)) {
      story?.close();
      story = id && new Story(id);
      fill(body, story?.element);
    }
    story?.show(run);
    keepingFocus(head, () =>
      refill(head, [label, state, enabled, id, run?.name], () => headOf(channel)),
    );
    refill(faults, fault, () => fault && notice("bad", fault.message));
    meters.show(channel, run ?? story?.result);
  }

  bench.watch(update, signal);
  signal.addEventListener("abort", () => story?.close());
  return h(
    "section.card.stack.channel",
    { "aria-label": `Channel ${name}` },
    head,
    faults,
    meters,
    body,
  );
}

/** So that the keyboard stays here when Pause becomes Resume. A link is safe to land on. */
function keepingFocus(element, change) {
  const hadFocus = element.contains(document.activeElement);
  change();
  if (hadFocus && !element.contains(document.activeElement)) element.querySelector("a")?.focus();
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
    const values = [voltage_v, current_a, voltage_v === null ? null : power_w];
    values.push(run?.discharge_ah, run?.discharge_wh, run?.charge_ah, run?.charge_wh);
    for (const [index, each] of [...now, ...taken, ...given].entries()) each.show(values[index]);
    for (const each of taken) each.hidden = !run || (run.charge_ah > 0 && !run.discharge_ah);
    for (const each of given) each.hidden = !run?.charge_ah;
    const degrees = Object.entries(temperatures_c).map(([key, c]) => [key, amount(c, "°C")]);
    refill(heat, degrees, () => degrees.map(([key, c]) => h("span", words(key), " ", h("b", c))));
  };
  return element;
}
