// A program as fields: its battery, its steps, its limits and its options.

import { fill, h } from "../open/dom.js";
import { checkbox, field, input, numberInput, valuesOf } from "../open/form.js";
import { batteryFields } from "../shared/battery.js";
import { card, segments } from "../shared/widgets.js";
import { limitFields } from "./limits.js";
import { simpleTest } from "./simple.js";
import { stepEditor } from "./steps.js";

const WAYS = [
  ["simple", "Simple"],
  ["steps", "Steps"],
];

export class Editor {
  #battery = batteryFields();
  #batteries = [];
  #simple = simpleTest();
  #steps = stepEditor([]);
  #stepsPlace = h("div", { hidden: true }, this.#steps);
  #way = segments("Kind of form", WAYS, "simple", (way) => this.#switchTo(way));
  #about = h("p.muted");
  #name = input("name", null, { placeholder: "optional" });
  #more = h("div.stack");
  #details = h("details.card", h("summary", "Limits and options"), this.#more);

  /** `picker` chooses among the saved programs. */
  constructor(picker) {
    this.#showOptions({});
    const top = h("div.fields.wide", picker, field("Name of the run", this.#name));
    const test = card("Test", top, this.#about, this.#way, this.#simple, this.#stepsPlace);
    this.element = h("div.stack", card("Battery", this.#battery), test, this.#details);
  }

  offer(batteries) {
    this.#batteries = batteries;
    this.#battery.offer(batteries);
  }

  fit(channel) {
    this.#simple.fit(channel);
  }

  /** A program that says little of its battery leaves the rest of those fields as they are. */
  loadBattery(program) {
    const typed = valuesOf(this.#battery).battery ?? {};
    const own = this.#batteryOf(program);
    const suits =
      !own.name && (!own.chemistry || own.chemistry === (typed.chemistry ?? own.chemistry));
    this.#battery.show(suits ? { ...typed, ...own } : own);
  }

  load(program) {
    this.loadBattery(program);
    this.#name.value = program.name ?? "";
    fill(this.#about, program.description);
    this.#showOptions(program);
    this.#showSteps(program.steps ?? []);
    this.#switchTo(program.steps ? "steps" : "simple");
  }

  read() {
    const program = { ...valuesOf(this.#battery), ...valuesOf(this.#more) };
    if (this.#name.value.trim()) program.name = this.#name.value.trim();
    if (this.#about.textContent) program.description = this.#about.textContent;
    return { ...program, steps: (this.#simple.hidden ? this.#steps : this.#simple).read() };
  }

  /** Throws if a program is too unfinished to be worth the daemon's opinion. */
  require(program) {
    if (!this.#simple.hidden) this.#simple.require(program.battery);
  }

  #batteryOf({ battery }) {
    if (typeof battery !== "string") return battery ?? {};
    return { name: battery, ...this.#batteries.find((each) => each.name === battery)?.body };
  }

  #showSteps(steps) {
    this.#steps = stepEditor(steps);
    fill(this.#stepsPlace, this.#steps);
  }

  #switchTo(way) {
    const isSimple = way === "simple";
    if (!isSimple && !this.#steps.read().length && this.#simple.isTouched()) {
      this.#showSteps(this.#simple.read());
    }
    this.#way.choose(way);
    this.#simple.hidden = !isSimple;
    this.#stepsPlace.hidden = isSimple;
    this.element.dispatchEvent(new Event("change", { bubbles: true }));
  }

  #showOptions({ limits, lead_resistance_ohm, log_period_s, log_samples = true, resume = true }) {
    const lead = numberInput("lead_resistance_ohm", lead_resistance_ohm, {
      placeholder: "the board's",
    });
    const period = numberInput("log_period_s", log_period_s, { placeholder: "1" });
    const hint = "A limit ends the run as a fault. The board's and the chemistry's always hold.";
    fill(
      this.#more,
      h("div.stack", { "data-field": "limits" }, h("p.hint", hint), limitFields(limits)),
      h("div.fields.limits", field("Lead resistance (Ω)", lead), field("Log period (s)", period)),
      field("Log samples", checkbox("log_samples", log_samples)),
      field("Go on after a power cut or a restart", checkbox("resume", resume)),
    );
    this.#details.open ||= Boolean(limits);
  }
}
