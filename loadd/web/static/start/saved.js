// Picking, saving and deleting programs.

import { api, path } from "../open/api.js";
import { fill, h } from "../open/dom.js";
import { field, form, input, submitButton } from "../open/form.js";
import { libraryOptions } from "../shared/battery.js";
import { mayChange } from "../shared/session.js";
import { confirmed, toast } from "../shared/widgets.js";

/** `load` gets the program that is picked, and `read` gives the one to save. */
export function savedPrograms(load, read) {
  let programs = [];
  const choice = h("select", { onchange: () => load(mark()?.body ?? {}) });
  const name = input("title", null, { required: true, maxlength: 80 });
  const remover = h("span");

  function mark() {
    const found = programs.find((each) => each.name === choice.value);
    const isOwn = Boolean(found) && !found.builtin && mayChange(found.owner);
    name.value = isOwn ? found.name : "";
    fill(remover, isOwn && confirmed("Delete", "Delete this program?", () => remove(found.name)));
    return found;
  }

  async function refresh(chosen = choice.value) {
    ({ programs } = await api.get("/programs"));
    const labelOf = (each) => (each.builtin && each.body.name) || each.name;
    fill(choice, libraryOptions("A new one", programs, labelOf));
    choice.value = programs.some((each) => each.name === chosen) ? chosen : "";
    mark();
  }

  async function remove(title) {
    await api.delete(path`/programs/${title}`);
    await refresh("");
    toast(`Deleted “${title}”.`);
  }

  async function save({ title = "" }) {
    await api.put(path`/programs/${title}`, { name: title, ...read() });
    await refresh(title);
    toast(`Saved “${title}”.`);
  }

  const actions = h("div.row", submitButton("Save", "plain"), remover);
  const saver = form(save, field("Save the program as", name), actions);
  return { picker: field("Program", choice), saver, refresh };
}
