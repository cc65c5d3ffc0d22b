// Builds a program, checks it as it changes, previews it and starts it.

import { Problem, api } from "../open/api.js";
import { button, fill, h, refill } from "../open/dom.js";
import { attempt, clearProblem, showProblem } from "../open/form.js";
import { bench } from "../shared/bench.js";
import { plural, runTitle } from "../shared/format.js";
import { card, go, heading, newestOnly, notice, toast } from "../shared/widgets.js";
import { Editor } from "./editor.js";
import { Launch } from "./launch.js";
import { previewCard } from "./preview.js";
import { savedPrograms } from "./saved.js";

const CHECK_DELAY_MS = 400;

/** Kept while other pages are shown, so that a half-written program is not lost. */
let draft = null;

export async function startPage({ query, signal }) {
  const [{ channels }, { batteries }, earlier] = await Promise.all([
    api.get("/channels"),
    api.get("/batteries"),
    query.like && api.get(`/runs/${Number(query.like)}`),
  ]);
  if (!channels.length) {
    return [
      heading("Start a test"),
      notice("plain", "This bench only monitors: it has no channel."),
    ];
  }
  draft ??= new Draft();
  await draft.saved.refresh();
  draft.editor.offer(batteries);
  draft.launch.offer(channels, query.channel ?? earlier?.channel);
  draft.enter(signal);
  if (earlier) draft.editor.load(earlier.program);
  if (query.battery) draft.editor.loadBattery({ battery: query.battery });
  return [heading("Start a test"), draft.element];
}

class Draft {
  launch = new Launch();
  saved = savedPrograms(
    (program) => this.editor.load(program),
    () => this.#program(),
  );
  editor = new Editor(this.saved.picker);
  #verdict = h("p.hint", { role: "status" });
  #preview = h("div");
  #previewing = new AbortController();
  #timer = null;
  // Not a form, so that Enter in a field can never switch a load on.
  #start = button("Start", () => this.#try(() => this.#begin()), "primary.large");

  constructor() {
    const preview = button("Preview", () => this.#try(() => this.#simulate()), "plain.large");
    const problems = h("div", { "data-problems": true });
    const actions = h("div.row.fill", preview, this.#start);
    const run = card("Run", this.launch.element, this.#verdict, problems, actions);
    const side = h("div.stack.side", run, h("div.card", this.saved.saver));
    this.element = h("div.columns", h("div.stack", this.editor.element, this.#preview), side);
    for (const part of [this.editor.element, this.launch.element]) {
      part.addEventListener("change", () => this.#changed(true));
      part.addEventListener("input", () => this.#changed(this.element.querySelector(".error")));
    }
  }

  enter(signal) {
    bench.on("status", () => this.launch.update(), signal);
    signal.addEventListener("abort", () => clearTimeout(this.#timer));
    clearProblem(this.element);
    this.#changed(false);
  }

  /** While someone types, only a problem that is already shown is checked again. */
  #changed(shouldCheck) {
    this.launch.update();
    this.editor.fit(this.launch.channel);
    refill(this.#start, this.launch.isNow ? "Start" : "Add to the queue");
    this.#dropPreview();
    fill(this.#verdict);
    clearTimeout(this.#timer);
    if (shouldCheck) this.#timer = setTimeout(this.#check, CHECK_DELAY_MS);
  }

  #program() {
    const program = this.editor.read();
    this.editor.require(program);
    return program;
  }

  #placed() {
    return { ...this.#program(), channel: this.launch.channel.name };
  }

  #check = newestOnly(
    async () => {
      try {
        const program = this.#placed();
        return program.steps.length ? await api.post("/check", program) : null;
      } catch (problem) {
        if (!(problem instanceof Problem)) throw problem;
        return problem.status === 422 ? problem : null;
      }
    },
    (found) => {
      if (found instanceof Problem) return showProblem(this.element, found);
      clearProblem(this.element);
      if (found)
        fill(this.#verdict, `✓ ${plural(found.step_count, "step")}, checked for this channel.`);
    },
  );

  #try(action) {
    clearTimeout(this.#timer);
    attempt(this.element, action);
  }

  async #simulate() {
    const program = this.#placed();
    const { signal } = this.#dropPreview();
    fill(this.#verdict, "Computing the preview…");
    const found = await api.post("/simulate", program, 60).finally(() => fill(this.#verdict));
    if (signal.aborted) return;
    fill(this.#preview, previewCard(found, signal)).scrollIntoView({ block: "nearest" });
  }

  #dropPreview() {
    this.#previewing.abort();
    fill(this.#preview);
    return (this.#previewing = new AbortController());
  }

  async #begin() {
    const run = await api.post("/runs", { ...this.#program(), ...this.launch.read() });
    if (run.state === "queued") toast(`${runTitle(run)} is in the queue.`);
    go("live");
  }
}
