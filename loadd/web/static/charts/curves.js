// The chart of one run or of several, against time or charge.

import { h } from "../open/dom.js";
import { select } from "../open/form.js";
import { bench } from "../shared/bench.js";
import { quietly, segments } from "../shared/widgets.js";
import { Chart } from "./chart.js";

const QUANTITIES = {
  Voltage: ["V", (sample) => sample.voltage_v],
  Current: ["A", (sample) => sample.current_a],
  Power: ["W", (sample) => sample.voltage_v * sample.current_a],
  Temperature: ["°C", (sample) => sample.temperature_c],
  Ambient: ["°C", (sample) => sample.ambient_c],
};
// Against charge, only the samples in which it flows that way are drawn.
const ALONG = {
  test_time_s: { label: "Time", axis: "time" },
  discharge_ah: { label: "Ah out", axis: "ah", sign: -1 },
  charge_ah: { label: "Ah in", axis: "ah", sign: 1 },
};

const UNMEASURED = ["GAP", "PAUSE"];

export class Curves {
  #traces;
  #chart;
  #along = "test_time_s";
  #quantity;
  #alongChoice;

  /** One trace shows its voltage and a second quantity. Several show one quantity each. */
  constructor(traces, signal) {
    const names = Object.keys(QUANTITIES);
    const choices = traces.length > 1 ? names : names.slice(1).map(withVoltage);
    const alongs = Object.entries(ALONG).map(([key, { label }]) => [key, label]);
    this.#traces = traces;
    this.#chart = new Chart(
      "Chart of the measurements",
      signal,
      quietly(() => this.#refine()),
    );
    this.#quantity = select(null, choices, null, { "aria-label": "Quantity" });
    this.#quantity.addEventListener("change", () => this.draw());
    this.#alongChoice = segments("Plot against", alongs, this.#along, (key) => {
      this.#along = key;
      this.draw();
      this.#chart.zoom(null);
    });
    const tools = h("div.row.spread.tools", this.#alongChoice, this.#quantity);
    this.element = h("div.curves", tools, this.#chart.element);
    this.draw();
  }

  /** Loads the runs, and then keeps up with those that are going. */
  async follow(signal) {
    let isStale = false;
    const load = async (traces = this.#traces) => {
      await Promise.all(traces.map((trace) => trace.load()));
      this.draw();
    };
    const take = (sample) => {
      const trace = this.#traces.find((each) => each.id === sample.run_id);
      isStale ||= Boolean(trace);
      if (trace?.add(sample)) quietly(load)([trace]);
    };
    const drawIfStale = () => {
      if (isStale) this.draw();
      isStale = false;
    };
    bench.on("sample", take, signal);
    bench.on("status", drawIfStale, signal);
    bench.on(
      "back",
      quietly(() => load()),
      signal,
    );
    await load();
  }

  draw() {
    const along = ALONG[this.#along];
    const line = (trace, name, label) => {
      const [unit, read] = QUANTITIES[name];
      return { label, unit, points: pointsOf(trace.samples, this.#along, along.sign, read) };
    };
    const [first, second] = this.#traces;
    const chosen = this.#quantity.value;
    const lines = second
      ? this.#traces.map((trace) => line(trace, chosen, trace.label))
      : ["Voltage", chosen].map((name) => line(first, name, name));
    this.#chart.show(along.axis, lines);
    this.#offerChoices();
  }

  /** Only those that would draw something. */
  #offerChoices() {
    for (const option of this.#quantity.options) {
      const [unit, read] = QUANTITIES[option.value];
      const isKnown = (trace) => trace.samples.some((sample) => read(sample) !== null);
      option.disabled = unit === "°C" && !this.#traces.some(isKnown);
    }
    for (const choice of this.#alongChoice.children) {
      choice.hidden = ALONG[choice.value].sign && !this.#hasCounted(choice.value);
    }
  }

  #hasCounted(key) {
    return this.#traces.some((trace) => trace.samples.at(-1)?.[key] > 0);
  }

  async #refine() {
    await Promise.all(this.#traces.map((trace) => trace.refine(this.#along, this.#chart.range)));
    this.draw();
  }
}

function withVoltage(name) {
  return [name, `Voltage and ${name.toLowerCase()}`];
}

function pointsOf(samples, key, sign, read) {
  const flows = (sample) => sample.output_on && Math.sign(sample.current_a) === sign;
  const shown = sign ? samples.filter(flows) : samples;
  return shown.map((sample) => [
    sample[key],
    UNMEASURED.includes(sample.step_type) ? null : read(sample),
  ]);
}
