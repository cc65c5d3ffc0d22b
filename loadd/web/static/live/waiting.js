// Runs that wait: in the queue, or for a person after an interruption.

import { api } from "../open/api.js";
import { h, refill } from "../open/dom.js";
import { bench } from "../shared/bench.js";
import { date, runTitle } from "../shared/format.js";
import { runButtons } from "../shared/runs.js";
import { badge, card, link, newestOnly, quietly } from "../shared/widgets.js";

const SETTLE_MS = 600; // a queued run learns what it waits for a moment after a change

export function waitingCard(signal) {
  const list = h("ul.items");
  const element = card("Waiting", list);
  element.hidden = true;
  const ask = () =>
    Promise.all(["interrupted", "queued"].map((state) => api.get("/runs", { state, limit: 200 })));
  const show = (pages) => {
    const onCards = bench.status.channels.map((each) => each.run_id);
    const runs = pages
      .flatMap((page) => page.runs.reverse())
      .filter(({ id }) => !onCards.includes(id));
    element.hidden = runs.length === 0;
    refill(list, runs, () => runs.map(item));
  };
  const refresh = quietly(newestOnly(ask, show));
  let timer;
  const soon = () => {
    clearTimeout(timer);
    timer = setTimeout(refresh, SETTLE_MS);
  };
  bench.on("state", soon, signal);
  bench.on("back", refresh, signal);
  refresh();
  return element;
}

function item(run) {
  const due = run.start_at_unix_s ? ` Due ${date(run.start_at_unix_s)}.` : "";
  const why =
    run.state === "queued"
      ? `It waits for ${run.waiting_for ?? "its turn"}.${due}`
      : run.end_message;
  const title = [link(runTitle(run), "run", { id: run.id }), badge(run.state)];
  return h(
    "li",
    h("div", h("p.row", title, h("span.muted", bench.labelOf(run.channel))), h("p.muted", why)),
    h("div.row", runButtons(run)),
  );
}
