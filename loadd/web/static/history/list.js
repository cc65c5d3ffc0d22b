// Past runs: search, page through, and pick some to overlay.

import { COLOURS } from "../charts/chart.js";
import { api } from "../open/api.js";
import { button, fill, h } from "../open/dom.js";
import { checkbox, input, select } from "../open/form.js";
import { bench } from "../shared/bench.js";
import { date, describeAmounts, duration, runTitle, words } from "../shared/format.js";
import { may } from "../shared/session.js";
import {
  address,
  badge,
  go,
  heading,
  link,
  newestOnly,
  quietly,
  telling,
} from "../shared/widgets.js";

const PAGE = 25;
const MOST_AT_ONCE = 500;
const TYPING_MS = 200;
const STATES = ["finished", "stopped", "faulted", "interrupted", "running", "paused", "queued"];

export async function historyPage({ query, signal }) {
  const picked = new Set();
  const list = h("ul.runs");
  const overlay = button("Overlay", () => go("compare", { ids: [...picked] }), "primary");
  const hint = h("span.muted");
  const older = button(
    "Show older runs",
    telling(() => load(nextBefore)),
  );
  const text = input("q", query.q, { type: "search", maxlength: 200, "aria-label": "Search" });
  const states = [["", "Any state"], ...STATES.map((state) => [state, words(state)])];
  const state = select("state", states, query.state, { "aria-label": "State" });
  const search = () => ({ q: text.value.trim(), state: state.value, battery: query.battery });
  let runs = [];
  let nextBefore = null;

  function pick(id, isPicked) {
    if (isPicked) picked.add(id);
    else picked.delete(id);
    overlay.disabled = picked.size < 2 || picked.size > COLOURS;
    fill(hint, overlay.disabled ? `Tick 2 to ${COLOURS} runs` : `${picked.size} ticked`);
  }

  const load = newestOnly(
    async (before, limit = PAGE) => [
      before,
      await api.get("/runs", { ...search(), before, limit }),
    ],
    ([before, page]) => {
      const items = page.runs.map((run) => item(run, picked.has(run.id), pick));
      runs = before ? [...runs, ...page.runs] : page.runs;
      nextBefore = page.next_before;
      older.hidden = nextBefore === null;
      if (before) list.append(...items);
      else fill(list, items.length ? items : h("li.nothing", emptyText(search())));
    },
  );

  let timer;
  const oninput = () => {
    clearTimeout(timer);
    history.replaceState(null, "", address("history", search())); // for the back button
    timer = setTimeout(
      telling(() => load()),
      TYPING_MS,
    );
  };
  const refresh = quietly(() => load(null, Math.min(Math.max(runs.length, PAGE), MOST_AT_ONCE)));
  bench.on("state", refresh, signal);
  bench.on("back", refresh, signal);
  text.placeholder = "Name, battery or note";
  pick(null, false);
  await load();
  const title = query.battery ? `Runs of ${query.battery}` : "History";
  return [
    heading(title, may("operator") && link("Import a log", "import", {}, "button.plain")),
    h("div.row.spread", h("div.row.search", { oninput }, text, state), h("div.row", hint, overlay)),
    h("div.card.flush", list),
    h("div.row.centre", older),
  ];
}

function emptyText(search) {
  return Object.values(search).some(Boolean) ? "No run matches." : "There are no runs yet.";
}

function item(run, isPicked, pick) {
  const onchange = ({ target }) => pick(run.id, target.checked);
  const tick = checkbox(null, isPicked, { "aria-label": `Tick run ${run.id}`, onchange });
  const about = [
    `#${run.id}`,
    date(run.started_unix_s ?? run.created_unix_s),
    run.name && run.battery.name,
    run.source === "log" ? "imported" : bench.labelOf(run.channel),
    run.simulated && "simulated",
  ];
  return h(
    "li",
    h("label", tick),
    h(
      "a",
      { href: address("run", { id: run.id }) },
      h("span.what", h("b", runTitle(run)), h("small.muted", about.filter(Boolean).join(" · "))),
      h("span.found", h("span", describeAmounts(run)), h("small.muted", duration(run.elapsed_s))),
      badge(run.state),
    ),
  );
}
