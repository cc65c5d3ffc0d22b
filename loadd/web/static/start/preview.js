// What a dry run found.

import { Curves } from "../charts/curves.js";
import { Trace } from "../charts/trace.js";
import { h } from "../open/dom.js";
import { amount, describeAmounts, duration } from "../shared/format.js";
import { runNotices } from "../shared/runs.js";
import { badge, card } from "../shared/widgets.js";

export function previewCard({ run, samples }, signal) {
  const found = `${describeAmounts(run)} after ${duration(run.elapsed_s)}`;
  return card(
    "Preview",
    h("p.row", badge(run.state), h("b", found), `ending at ${amount(run.voltage_v, "V")}`),
    runNotices(run),
    new Curves([new Trace(null, "Preview", samples)], signal).element,
    h("p.hint", "A dry run on a simulated battery like yours. The real one will differ."),
  );
}
