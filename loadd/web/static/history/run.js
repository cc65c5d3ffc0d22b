// One run: its verdict, its curves, its notes and its exports.

import { Curves } from "../charts/curves.js";
import { Trace } from "../charts/trace.js";
import { API, api } from "../open/api.js";
import { fill, h } from "../open/dom.js";
import { field, form, input, submitButton } from "../open/form.js";
import { bench } from "../shared/bench.js";
import { date, runTitle } from "../shared/format.js";
import { isOver, runButtons, runNotices, verdictOf } from "../shared/runs.js";
import { may, mayChange } from "../shared/session.js";
import {
  badge,
  card,
  confirmed,
  go,
  heading,
  link,
  newestOnly,
  quietly,
  toast,
} from "../shared/widgets.js";
import { assumptionsCard, factsCard, figures, stepsCards } from "./report.js";

const REFRESH_MS = 5000;

export async function runPage({ query, signal }) {
  const id = Number(query.id);
  const [head, summary, about, steps] = ["div", "div.stack", "div", "div.stack"].map((tag) =>
    h(tag),
  );
  const curves = new Curves([new Trace(id)], signal);
  let run, shownHead;
  const load = newestOnly(
    () => Promise.all([api.get(`/runs/${id}`), api.get(`/runs/${id}/report`)]),
    ([found, report]) => {
      run = found;
      const key = `${run.state} ${runTitle(run)}`;
      if (key !== shownHead) fill(head, headOf(run));
      shownHead = key;
      fill(summary, isOver(run) && verdictOf(report), figures(report), runNotices(run));
      fill(about, factsCard(run));
      fill(steps, stepsCards(report));
    },
  );
  await Promise.all([load(), curves.follow(signal)]);
  bench.on("state", (changed) => changed.id === id && quietly(load)(), signal);
  bench.on("back", quietly(load), signal);
  const tick = () => run.state === "running" && !signal.aborted && quietly(load)();
  const timer = setInterval(tick, REFRESH_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  return [
    head,
    h("section.card.stack", { "aria-label": "Result" }, summary, curves.element, downloads(id)),
    assumptionsCard(run),
    h("div.halves", about, notesCard(run, load)),
    steps,
  ];
}

function headOf(run) {
  const remove = async () => {
    await api.delete(`/runs/${run.id}`);
    toast(`Deleted run ${run.id}.`);
    go("history");
  };
  const mayRepeat = may("operator") && run.source === "daemon" && isOver(run);
  const mayDelete = isOver(run) && mayChange(run.started_by);
  const when = date(run.started_unix_s ?? run.created_unix_s);
  return [
    heading(
      runTitle(run),
      runButtons(run),
      mayRepeat && link("Run again", "start", { like: run.id }, "button.plain"),
      mayDelete && confirmed("Delete", "Delete it, with its samples?", remove),
    ),
    h(
      "p.row.muted",
      badge(run.state),
      run.simulated && badge("simulated"),
      `Run ${run.id} · ${when}`,
    ),
  ];
}

function downloads(id) {
  const base = `${API}/runs/${id}`;
  const file = (label, href, title) => h("a.button.plain", { href, title, download: true }, label);
  return h(
    "div.row",
    h("a.button.plain", { href: `${base}/report.html`, target: "_blank" }, "Printable report"),
    file("Export CSV", `${base}/export.csv`, "Battery Data Format"),
    file("Export for Excel", `${base}/export.csv?dialect=excel`, "Semicolons and decimal commas"),
  );
}

function notesCard(run, changed) {
  if (!mayChange(run.started_by))
    return card("Notes", h("p.notes", run.notes || "There are none."));
  const notes = h("textarea", { name: "notes", rows: 5, maxlength: 10_000 }, run.notes);
  const save = async ({ name = "" }) => {
    await api.patch(`/runs/${run.id}`, { name, notes: notes.value });
    await changed();
    toast("Saved.");
  };
  const fields = [field("Name", input("name", run.name)), field("Notes", notes)];
  return card("Name and notes", form(save, fields, h("div.row", submitButton("Save", "plain"))));
}
