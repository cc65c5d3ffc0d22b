// One run on its channel's card: its progress and controls while it goes, and then its result.

import { Curves } from "../charts/curves.js";
import { Trace } from "../charts/trace.js";
import { api } from "../open/api.js";
import { fill, h } from "../open/dom.js";
import { bench } from "../shared/bench.js";
import { duration, runTitle } from "../shared/format.js";
import { runNotices, verdictOf } from "../shared/runs.js";
import { mayChange } from "../shared/session.js";
import { badge, link, quietly } from "../shared/widgets.js";
import { adjuster } from "./adjust.js";
import { progress } from "./progress.js";

export class Story {
  /** The run, once it is over and has been fetched. */
  result = null;
  #isOver = false;
  #progress = progress();
  #adjuster;
  #top = h("div", this.#progress);
  #closing = new AbortController();

  constructor(id) {
    const { signal } = this.#closing;
    const curves = new Curves([new Trace(id)], signal);
    this.id = id;
    this.#adjuster = adjuster(id);
    this.element = h("div.stack", this.#top, curves.element, this.#adjuster);
    quietly(() => curves.follow(signal))();
    bench.on("back", () => this.#isOver && this.#showResult(), signal);
  }

  /** `run` is null once it is over. */
  show(run) {
    this.#adjuster.hidden = !run || !mayChange(run.started_by);
    if (run) {
      if (this.#isOver) fill(this.#top, this.#progress); // a restart can hide a run for a moment
      this.#isOver = false;
      this.#progress.show(run);
      this.#adjuster.show(run);
    } else if (!this.#isOver) {
      this.#isOver = true;
      fill(this.#top);
      this.#showResult();
    }
  }

  close() {
    this.#closing.abort();
  }

  #showResult = quietly(async () => {
    const report = await api.get(`/runs/${this.id}/report`);
    this.result = report.run;
    if (this.#isOver) fill(this.#top, lastResult(report));
  });
}

function lastResult(report) {
  const { run } = report;
  return h(
    "div.stack.tight",
    h(
      "p.row",
      h("span.muted", "Last run"),
      link(runTitle(run), "run", { id: run.id }),
      badge(run.state),
      h("span.muted", `after ${duration(run.elapsed_s)}`),
    ),
    runNotices(run),
    report.capacity && verdictOf(report),
  );
}
