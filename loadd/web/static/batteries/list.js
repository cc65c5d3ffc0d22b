// The saved batteries.

import { api, path } from "../open/api.js";
import { h } from "../open/dom.js";
import { form, submitButton } from "../open/form.js";
import { batteryFields, describeBattery } from "../shared/battery.js";
import { may } from "../shared/session.js";
import { card, heading, link, toast } from "../shared/widgets.js";

const RECENT_RUNS = 100;

export async function batteriesPage({ redraw }) {
  const [{ batteries }, { runs }] = await Promise.all([
    api.get("/batteries"),
    api.get("/runs", { limit: RECENT_RUNS }),
  ]);
  const saved = batteries.filter((each) => !each.builtin).map((each) => each.body);
  const tested = runs.map((run) => run.battery).filter((each) => each.name);
  const byName = new Map([...tested.reverse(), ...saved].map((each) => [each.name, each]));
  const known = [...byName.values()].sort((a, b) => a.name.localeCompare(b.name));
  const none = h("p.muted", "None yet. A battery with a name gets a history of its capacity.");
  return [
    heading("Batteries"),
    card("Saved or lately tested", known.length ? h("ul.items", known.map(item)) : none),
    may("operator") && card("Add a battery", batteryForm(redraw)),
  ];
}

function item(battery) {
  const { name } = battery;
  return h(
    "li",
    h("div", h("p", link(name, "battery", { name })), h("p.muted", describeBattery(battery))),
    may("operator") && link("Test it", "start", battery, "button.plain"),
  );
}

/** With a `battery`, it changes that one, whose name then stays. */
export function batteryForm(saved, battery, ...actions) {
  const fields = batteryFields();
  fields.show(battery ?? {});
  Object.assign(fields.querySelector("input"), { required: true, readOnly: Boolean(battery) });
  const save = async ({ battery: values = {} }) => {
    await api.put(path`/batteries/${values.name ?? " "}`, values).catch((problem) => {
      if (problem.field) problem.message = `battery.${problem.message}`;
      problem.field &&= `battery.${problem.field}`;
      throw problem;
    });
    toast(`Saved “${values.name}”.`);
    saved();
  };
  return form(save, fields, h("div.row", submitButton("Save", "plain"), actions));
}
