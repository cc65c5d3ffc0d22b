// An admin's list of users.

import { api, path } from "../open/api.js";
import { button, fill, h } from "../open/dom.js";
import { checkbox, field, form, input, passwordInput, select, submitButton } from "../open/form.js";
import { ROLES, session } from "../shared/session.js";
import { card, confirmed, telling, toast } from "../shared/widgets.js";

export function usersCard(users, redraw) {
  const add = async (values) => {
    await api.post("/users", values);
    redraw();
  };
  const onchange = telling(async ({ target }) => {
    const { open } = await api.put("/registration", { open: target.checked }).catch((problem) => {
      target.checked = !target.checked;
      throw problem;
    });
    toast(`Registration is ${open ? "open" : "closed"}.`);
  });
  const fields = [
    field("New user", input("name", null, { required: true, autocapitalize: "none" })),
    field("Their password", passwordInput("password", "new-password")),
    field("Their role", select("role", ROLES, users.length ? "operator" : "admin")),
  ];
  const registration = checkbox(null, session.registration_open, { onchange });
  return card(
    "Users",
    h(
      "ul.items",
      users.map((user) => item(user, redraw)),
    ),
    form(add, h("div.row.bottom", fields, submitButton("Add user", "plain"))),
    field("Anyone who can reach this page may register, as a viewer", registration),
  );
}

function item({ name, role }, redraw) {
  const route = path`/users/${name}`;
  const onchange = telling(async ({ target }) => {
    await api.patch(route, { role: target.value }).finally(redraw);
    toast(`${name} now has the role ${target.value}.`);
  });
  const remove = () => api.delete(route).then(redraw);
  const setPassword = async (values) => {
    await api.patch(route, values);
    fill(more);
    toast(`${name} has a new password.`);
  };
  const ask = () => {
    const typed = passwordInput("password", "new-password");
    const parts = [field(`New password for ${name}`, typed), submitButton("Set", "plain")];
    fill(more, form(setPassword, h("div.row.bottom", parts)));
    typed.focus();
  };
  const more = h("div.whole");
  const isOther = name !== session.user.name;
  const actions = [
    isOther && button("Set password", ask, "quiet"),
    isOther && confirmed("Remove", "Remove them, and their tokens?", remove),
    select(null, ROLES, role, { "aria-label": `Role of ${name}`, onchange }),
  ];
  return h("li", h("b", name), h("div.row", actions), more);
}
