// One's own account, and for an admin everyone's, and the channels.

import { api, path } from "../open/api.js";
import { button, h } from "../open/dom.js";
import { field, form, input, passwordInput, submitButton } from "../open/form.js";
import { bench } from "../shared/bench.js";
import { may, refreshSession, session } from "../shared/session.js";
import { card, facts, heading, telling, toast } from "../shared/widgets.js";
import { channelsCard } from "./channels.js";
import { tokensCard } from "./tokens.js";
import { usersCard } from "./users.js";

export async function settingsPage({ redraw }) {
  const [{ tokens }, { users }] = await Promise.all([
    api.get("/tokens"),
    may("admin") && api.get("/users"),
    refreshSession(),
  ]);
  return [
    heading("Settings"),
    h("div.halves", accountCard(), daemonCard(bench.status)),
    may("admin") && [bench.status.channels.length > 0 && channelsCard(), usersCard(users, redraw)],
    (session.login_needed || users.length > 0) && tokensCard(tokens, users),
  ];
}

function accountCard() {
  const { name, role } = session.user;
  if (!session.login_needed) {
    const text = "This daemon serves only its own computer, so it asks for no login.";
    return card("Account", h("p.muted", text, " Users and tokens count once it serves the LAN."));
  }
  const logOut = telling(async () => {
    await api.post("/logout");
    location.assign("/login");
  });
  const change = async (values) => {
    await api.patch(path`/users/${name}`, values);
    await api.post("/login", { name, password: values.password }); // the change ends every login
    passwords.reset();
    toast("Your password is changed.");
  };
  const fields = [
    field("Present password", passwordInput("old_password", "current-password")),
    field("New password", passwordInput("password", "new-password")),
  ];
  const submit = h("div.row", submitButton("Change password", "plain"));
  const forPasswordManagers = input(null, name, { autocomplete: "username", hidden: true });
  const passwords = form(change, forPasswordManagers, h("div.fields", fields), submit);
  const who = h("p", "You are ", h("b", name), `, with the role ${role}.`);
  return card("Account", h("div.row.spread", who, button("Log out", logOut)), passwords);
}

function daemonCard({ version, simulated, loop }) {
  const priority = loop.realtime ? "real-time" : "ordinary";
  return card(
    "Daemon",
    facts([
      ["Version", version],
      ["Bench", simulated ? "Simulated" : "Real"],
      ["Control loop", `${Math.round(loop.rate_hz)} Hz, at ${priority} priority`],
      ["Lateness, p99", `${loop.late_p99_ms} ms; ${loop.missed_ticks} ticks missed`],
      ["Note", loop.note],
      ["For scripts", h("a.link", { href: "/docs", target: "_blank" }, "The REST API")],
    ]),
  );
}
