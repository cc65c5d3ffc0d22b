// The limits of a run or of one step.

import { h } from "../open/dom.js";
import { field, numberInput } from "../open/form.js";

const LIMITS = {
  min_voltage_v: "Lowest voltage (V)",
  max_voltage_v: "Highest voltage (V)",
  max_current_a: "Most current (A)",
  max_temperature_c: "Most heat (°C)",
  max_time_s: "Most time (s)",
  max_ah: "Most charge (Ah)",
};

export function limitFields(limits = {}) {
  const one = ([key, label]) => field(label, numberInput(`limits.${key}`, limits[key]));
  return h("div.fields.limits", Object.entries(LIMITS).map(one));
}
