// Adds another tester's log to the history.

import { API, Problem, api, request, withQuery } from "../open/api.js";
import { fill, h } from "../open/dom.js";
import { field, form, input, select, submitButton } from "../open/form.js";
import { batteryFields } from "../shared/battery.js";
import { words } from "../shared/format.js";
import { card, go, heading, toast } from "../shared/widgets.js";

const FLAG = /--([a-z]+(?:-[a-z]+)*)/g;
const CUT_SHORT = "The upload was cut short. The file may be larger than server.max_upload_mb.";

export async function importPage() {
  const [{ batteries }, described] = await Promise.all([
    api.get("/batteries"),
    request("GET", "/openapi.json"),
  ]);
  // The options are the parameters that explain themselves, so the page needs no list of its own.
  const { parameters } = described.paths[`${API}/imports`].post;
  const overrides = parameters.filter((each) => each.description).map(optionField);
  const [asked, rest] = [h("div.fields.wide"), h("div.fields.wide", overrides)];
  const file = h("input", { type: "file", required: true });

  /** Brings forward the options that a refusal names, and calls them as the page does. */
  function explain({ message, field: name, status }) {
    const named = new Set();
    const text = message.replace(FLAG, (flag, key) => {
      const found = overrides.find((each) => each.dataset.field === key.replaceAll("-", "_"));
      if (found) named.add(found);
      return found ? `“${labelOf(found.dataset.field)}”` : flag;
    });
    asked.append(...named);
    fill(
      rest,
      overrides.filter((each) => !asked.contains(each)),
    );
    return new Problem(status ? text : `${CUT_SHORT} ${message}`, name);
  }

  async function submit({ battery: { name: battery, ...kind } = {}, ...values }) {
    const [chosen] = file.files;
    const query = {
      name: chosen.name.replace(/\.\w+$/, "").slice(0, 80),
      battery,
      ...kind,
      ...values,
    };
    const run = await request("POST", withQuery(`${API}/imports`, query), chosen).catch(
      (problem) => {
        throw explain(problem);
      },
    );
    toast("Imported. Check what was assumed, below the chart.");
    go("run", { id: run.id });
  }

  const about = [
    field("Name of the run", input("name", null, { placeholder: "the file's" })),
    field("End it at", input("until", null, { placeholder: "the last row" }), "Such as 10.8 V"),
  ];
  return [
    heading("Import a log"),
    form(
      submit,
      card(
        "File",
        field("A tester's text or CSV file, as it was saved", file),
        h("div.fields.wide", about),
      ),
      card(
        "Battery",
        h("p.hint", "Optional, but a verdict needs it."),
        batteryFields().offer(batteries),
      ),
      h("details.card", h("summary", "Override what is guessed"), rest),
      h("div", { "data-problems": true }),
      asked,
      h("div.row", submitButton("Import", "primary.large")),
    ),
  ];
}

function labelOf(name) {
  return words(name).replace(/ a$/, " (A)").replace(/ s$/, " (s)").replace("Utc", "UTC");
}

function optionField({ name, description, schema }) {
  const control = schema.enum ? select(name, [["", "Work it out"], ...schema.enum]) : input(name);
  return field(labelOf(name), control, description[0].toUpperCase() + description.slice(1));
}
