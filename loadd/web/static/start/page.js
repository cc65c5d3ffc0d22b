// Builds a program, checks it as it changes, previews it and starts it.

import { Problem, api } from "../open/api.js";
import { button, fill, h, refill } from "../open/dom.js";
import { attempt, clearProblem, showProblem } from "../open/form.js";
import { bench } from "../shared/bench.js";
import { plural, runTitle } from "../shared/format.js";
import { card, go, heading, notice, toast } from "../shared/widgets.js";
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
  if (query.name) draft.editor.loadBattery({ battery: query });
  return [heading("Start a test"), draft.element];
}

/** A repeat that has only just been added is still empty. */
function isWritten(steps) {
  return steps.length > 0 && steps.every((entry) => !entry.steps || isWritten(entry.steps));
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
  #checking = new AbortController();
  // Not a form, so that Enter in a field can never switch a load on.
  #start = button("Start", () => this.#try(() => this.#begin()), "primary.large");

  constructor() {
    const preview = button("Preview", () => this.#try(() => this.#simulate()), "plain.large");
    const problems = h("div", { "data-problems": true });
    const actions = h("div.row.fill", preview, this.#start);
    // Messages go below the buttons, which must not move under a finger.
    const run = card("Run", this.launch.element, actions, this.#verdict, problems);
    const side = h("div.stack.side", run, h("div.card", this.saved.saver));
    this.element = h("div.columns", h("div.stack", this.editor.element, this.#preview), side);
    for (const part of [this.editor.element, this.launch.element]) {
      part.addEventListener("change", () => this.#changed(true));
      part.addEventListener("input", () => this.#changed(this.element.querySelector(".error")));
    }
  }

  enter(signal) {
    bench.on("status", () => this.launch.update(), signal);
    signal.addEventListener("abort", () => this.#checking.abort());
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
    this.#checking.abort();
    this.#checking = new AbortController();
    const { signal } = this.#checking;
    if (shouldCheck) setTimeout(() => signal.aborted || this.#check(signal), CHECK_DELAY_MS);
  }

  #program() {
    const program = this.editor.read();
    this.editor.require(program);
    return program;
  }

  #placed() {
    return { ...this.#program(), channel: this.launch.channel.name };
  }

  async #check(signal) {
    let steps = 0;
    let problem = null;
    try {
      const program = this.#placed();
      if (isWritten(program.steps)) steps = (await api.post("/check", program)).step_count;
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      problem = error.status === 422 ? error : null; // an unfinished form is no mistake yet
    }
    if (signal.aborted) return;
    if (problem) showProblem(this.element, problem);
    else clearProblem(this.element);
    if (steps) fill(this.#verdict, `✓ ${plural(steps, "step")}, checked for this channel.`);
  }

  #try(action) {
    this.#checking.abort();
    attempt(this.element, action);
  }

  async #simulate() {
    const program = this.#placed();
    this.#dropPreview();
    const { signal } = this.#previewing;
    fill(this.#verdict, "Computing the preview…");
    const found = await api.post("/simulate", program, 60).finally(() => fill(this.#verdict));
    if (signal.aborted) return;
    fill(this.#preview, previewCard(found, signal)).scrollIntoView({ block: "nearest" });
  }

  #dropPreview() {
    this.#previewing.abort();
    fill(this.#preview);
    this.#previewing = new AbortController();
  }

  async #begin() {
    const run = await api.post("/runs", { ...this.#program(), ...this.launch.read() });
    if (run.state === "queued") toast(`${runTitle(run)} is in the queue.`);
    go("live");
  }
}
