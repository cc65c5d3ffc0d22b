// A battery's fields, for a program, an import or the library.

import { fill, h } from "../open/dom.js";
import { field, input, numberInput, options, select } from "../open/form.js";
import { plural, short } from "./format.js";

const CHEMISTRIES = {
  "lead-acid": "Lead-acid",
  "li-ion": "Li-ion",
  lifepo4: "LiFePO4",
  nimh: "NiMH",
  nicd: "NiCd",
  alkaline: "Alkaline",
  "zinc-carbon": "Zinc-carbon",
  "lithium-primary": "Lithium primary",
};

export function describeBattery({ chemistry, cells, capacity_ah }) {
  const parts = [CHEMISTRIES[chemistry], cells && plural(cells, "cell")];
  return [...parts, capacity_ah && `${short(capacity_ah)} Ah`].filter(Boolean).join(", ");
}

/** The choices of a library's entries: the users' own, and then the ones that come from files. */
export function libraryOptions(none, entries, labelOf) {
  const group = (label, builtin) => {
    const own = entries.filter((each) => each.builtin === builtin);
    const choices = own.map((each) => [each.name, labelOf(each)]);
    return own.length > 0 && h("optgroup", { label }, options(choices));
  };
  return [options([["", none]]), group("Saved", false), group("Ready", true)];
}

/** The fields are named "battery.name" and so on. */
export function batteryFields() {
  const [picker, fields] = [h("div.fields.wide"), h("div.fields")];
  const element = h("div.stack", { "data-field": "battery" }, picker, fields);

  /** Adds a list of saved batteries, each of which fills the fields. */
  element.offer = (saved) => {
    const onchange = ({ target }) => {
      const found = saved.find((each) => each.name === target.value);
      element.show(found ? { name: found.name, ...found.body } : {});
    };
    const choices = libraryOptions("Describe it below", saved, (each) => each.name);
    fill(picker, field("Saved battery", h("select", { onchange }, choices)));
    return element;
  };

  element.show = ({ name, chemistry, cells, capacity_ah }) => {
    const picked = picker.querySelector("select");
    if (picked && picked.value !== name) picked.value = "";
    const kinds = [["", "Not given"], ...Object.entries(CHEMISTRIES)];
    fill(
      fields,
      field("Battery name", input("battery.name", name)),
      field("Chemistry", select("battery.chemistry", kinds, chemistry)),
      field("Cells in series", numberInput("battery.cells", cells)),
      field("Rated capacity (Ah)", numberInput("battery.capacity_ah", capacity_ah)),
    );
  };
  element.show({});
  return element;
}
