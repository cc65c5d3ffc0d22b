// Changes to a run while it goes on.

import { api } from "../open/api.js";
import { fill, h, refill } from "../open/dom.js";
import { checkbox, field, form, numberInput, submitButton } from "../open/form.js";
import { short } from "../shared/format.js";
import { telling, toast } from "../shared/widgets.js";
import { unitOf } from "./progress.js";

const GAINS = { kp: "Gain kp", ki_per_s: "Gain ki (1/s)", kd_s: "Gain kd (s)" };

export function adjuster(id) {
  const [level, settings] = [h("div"), h("div")];
  const open = telling(async () => more.open && fill(settings, await settingsForm(id)));
  const more = h("details", { ontoggle: open }, h("summary", "Leads, logging and gains"), settings);
  const element = h("div.adjust", level, more);
  element.show = (run) => {
    // A new step brings a new form, so a number typed for one unit is never sent for another.
    refill(level, [run.step, run.setpoint_unit], () => run.setpoint_unit !== "" && levelForm(run));
    const typed = level.querySelector("input");
    if (typed) typed.defaultValue = short(run.setpoint); // shows only until someone types
  };
  return element;
}

function levelForm(run) {
  const submit = async ({ setpoint }) => {
    const changed = await api.patch(`/runs/${run.id}`, { setpoint });
    element.reset();
    toast(`The setpoint is now ${short(changed.setpoint)} ${unitOf(changed)}.`);
  };
  const typed = field(
    `Setpoint (${unitOf(run)})`,
    numberInput("setpoint", null, { required: true }),
  );
  typed.classList.add("inline");
  typed.append(submitButton("Set", "plain"));
  const element = form(submit, typed);
  return element;
}

async function settingsForm(id) {
  const [run, { channels }] = await Promise.all([api.get(`/runs/${id}`), api.get("/channels")]);
  const gains = run.gains ?? channels.find((each) => each.name === run.channel)?.gains;
  const gainField = ([key, label]) =>
    field(label, numberInput(`gains.${key}`, gains[key], { required: true }));
  const submit = async (values) => {
    await api.patch(`/runs/${id}`, values);
    toast("The settings are changed.");
  };
  return form(
    submit,
    h(
      "div.fields",
      field("Lead resistance (Ω)", numberInput("lead_resistance_ohm", run.lead_resistance_ohm)),
      field("Log period (s)", numberInput("log_period_s", run.log_period_s)),
      gains && Object.entries(GAINS).map(gainField),
    ),
    field("Log samples", checkbox("log_samples", run.log_samples)),
    h("div.row", submitButton("Apply", "plain")),
  );
}
