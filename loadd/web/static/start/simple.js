// The usual test as a form. It writes one step.

import { Problem } from "../open/api.js";
import { h, refill } from "../open/dom.js";
import { field, numberInput, options, select, typedIn } from "../open/form.js";

const MODES = [
  ["cc", "A", "Current (A)"],
  ["cc", "C", "C-rate"],
  ["cp", "W", "Power (W)"],
  ["cr", "Ohm", "Resistance (Ω)"],
];
const VERBS = { discharge: "Discharge", charge: "Charge" };

export function simpleTest() {
  const [direction, unit] = [select(null, []), select(null, [])];
  const level = numberInput(null, null, { placeholder: "usual" });
  const cutOff = numberInput(null, null, { placeholder: "usual" });
  const hours = numberInput(null, null, { placeholder: "no limit" });
  const labelled = [
    ["Direction", direction],
    ["Hold constant", unit],
    ["Level", level],
    ["End voltage (V)", cutOff],
    ["Longest time (h)", hours],
  ].map(([label, control]) => field(label, control));
  const sentence = h("p.sentence");
  const element = h("div.stack", { "data-field": "steps[0]" }, h("div.fields", labelled), sentence);
  let channel;

  const step = () => {
    const { fixed_ohm } = channel[direction.value] ?? {};
    const typed =
      typedIn(level) === undefined ? "the usual rate" : `${typedIn(level)} ${unit.value}`;
    const usualEnd = direction.value === "charge" ? "full" : "empty";
    const end = typedIn(cutOff) === undefined ? usualEnd : `${typedIn(cutOff)} V`;
    const time = typedIn(hours) === undefined ? "" : ` or for ${typedIn(hours)} h`;
    return `${VERBS[direction.value]} at ${fixed_ohm ? `${fixed_ohm} Ohm` : typed} until ${end}${time}`;
  };
  const update = () => {
    const { modes = [], fixed_ohm } = channel[direction.value] ?? {};
    const units = MODES.filter(([mode]) => modes.includes(mode)).map((each) => each.slice(1));
    refill(unit, units, () => options(units, unit.value));
    unit.parentElement.hidden = level.parentElement.hidden = Boolean(fixed_ohm);
    refill(sentence, step());
  };
  element.addEventListener("input", update);

  /** Offers only what the channel can do. */
  element.fit = (info) => {
    channel = info;
    const able = Object.entries(VERBS).filter(([key]) => info[key]);
    refill(direction, able, () => options(able, direction.value));
    direction.parentElement.hidden = able.length < 2;
    update();
  };
  element.isTouched = () => [level, cutOff, hours].some((each) => each.value);
  element.read = () => [step()];

  /** The daemon would name keys of a program that this form's user has never seen. */
  element.require = ({ chemistry, capacity_ah } = {}) => {
    const needsRate = !level.value && !level.parentElement.hidden;
    if ((needsRate && !(chemistry && capacity_ah)) || (!cutOff.value && !chemistry)) {
      const remedy = "Give a level and an end voltage, or the battery's chemistry and capacity.";
      throw new Problem(remedy, "steps[0]");
    }
  };
  return element;
}
