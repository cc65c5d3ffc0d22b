// An admin names the channels, and takes them in or out of use.

import { api, path } from "../open/api.js";
import { h } from "../open/dom.js";
import { checkbox, field, form, input, submitButton } from "../open/form.js";
import { bench } from "../shared/bench.js";
import { card, toast } from "../shared/widgets.js";

export function channelsCard() {
  const hint = "A channel that is out of use takes no new run. One that is on it goes on.";
  return card("Channels", bench.status.channels.map(channelForm), h("p.hint", hint));
}

function channelForm({ name, label, board, enabled }) {
  const save = async (values) => {
    const saved = await api.patch(path`/channels/${name}`, values);
    toast(`${saved.label} is ${saved.enabled ? "in" : "out of"} use.`);
  };
  const fields = [
    field(`Name of ${name}, on ${board}`, input("label", label, { required: true, maxlength: 40 })),
    field("In use", checkbox("enabled", enabled)),
  ];
  return form(save, h("div.row.bottom", fields, submitButton("Save", "plain")));
}
