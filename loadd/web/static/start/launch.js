// Where and when a program runs.

import { Problem } from "../open/api.js";
import { fill, h, refill } from "../open/dom.js";
import { field, input, options, select } from "../open/form.js";
import { bench } from "../shared/bench.js";
import { amount } from "../shared/format.js";

const WHEN = [
  ["now", "Now"],
  ["queue", "When the channel is free"],
  ["time", "At a set time"],
];

export class Launch {
  #channels = [];
  #channel = select("channel", []);
  #when = select("queue", WHEN);
  #time = input("start_at", null, { type: "datetime-local" });
  #about = h("p.hint");

  constructor() {
    const timeField = field("Start time", this.#time);
    const fields = [field("Channel", this.#channel), this.#about, field("When", this.#when)];
    this.element = h("div.stack.tight", fields, timeField);
    this.#channel.addEventListener("change", () => this.#suggestWhen());
  }

  get channel() {
    return this.#channels.find((each) => each.name === this.#channel.value);
  }

  get isNow() {
    return this.#when.value === "now";
  }

  /** Without a `wanted` channel it keeps the one that it has, or takes a free one. */
  offer(channels, wanted) {
    const isFree = (each) => each.enabled && !bench.channel(each.name)?.run;
    const named = channels.find((each) => each.name === (wanted ?? this.#channel.value));
    const chosen = named ?? channels.find(isFree) ?? channels[0];
    const labelOf = ({ label, enabled }) => (enabled ? label : `${label} (out of use)`);
    this.#channels = channels;
    fill(
      this.#channel,
      options(
        channels.map((each) => [each.name, labelOf(each)]),
        chosen.name,
      ),
    );
    this.#when.value = "now";
    this.#suggestWhen();
  }

  update() {
    const { name, min_voltage_v, max_voltage_v, discharge } = this.channel;
    const { state, voltage_v } = bench.channel(name) ?? {};
    const most = discharge ? `, up to ${Number(discharge.max_current_a.toPrecision(3))} A` : "";
    const [low, high] = [min_voltage_v, max_voltage_v].map((volts) => Number(volts.toFixed(2)));
    const reading = voltage_v == null ? "with no reading" : `at ${amount(voltage_v, "V")}`;
    refill(this.#about, `Now ${state}, ${reading}. It takes ${low} to ${high} V${most}.`);
    this.#time.parentElement.hidden = this.#when.value !== "time";
  }

  read() {
    const place = { channel: this.#channel.value, queue: !this.isNow };
    if (this.#when.value !== "time") return place;
    const startAt = new Date(this.#time.value).getTime() / 1000;
    if (startAt > Date.now() / 1000) return { ...place, start_at: startAt };
    throw new Problem("Choose a date and a time that are still to come.", "start_at");
  }

  #suggestWhen() {
    if (this.#when.value === "time") return;
    this.#when.value = bench.channel(this.#channel.value)?.run ? "queue" : "now";
  }
}
