// The login page, and registration where an admin has opened it.

import { api } from "./api.js";
import { button, fill, h } from "./dom.js";
import { field, form, input, passwordInput, submitButton } from "./form.js";

const place = document.querySelector("main").appendChild(h("div.stack"));

/** The address keeps its fragment, so a link to a run still leads there after the login. */
function enter() {
  if (location.pathname === "/") location.reload();
  else location.replace(`/${location.hash}`);
}

function show(isNew, mayRegister) {
  const name = input("name", null, {
    required: true,
    autocomplete: "username",
    autocapitalize: "none",
  });
  const password = passwordInput("password", isNew ? "new-password" : "current-password");
  const submit = async (values) => {
    if (isNew) await api.post("/register", values);
    await api.post("/login", values);
    enter();
  };
  fill(
    place,
    form(
      submit,
      field("Name", name),
      field("Password", password, isNew ? "8 characters or more." : null),
      submitButton(isNew ? "Register" : "Log in"),
    ),
    isNew && h("p.hint", "A new account can watch. An admin can then let it run tests."),
    mayRegister
      ? button(isNew ? "I have an account" : "Make an account", () => show(!isNew, true), "quiet")
      : h("p.hint", "No account? Ask an admin, or run ", h("code", "loadd user add"), "."),
  );
  name.focus();
}

const session = await api.get("/session").catch(() => ({}));
// A link from another site arrives without the cookie, although the browser has one.
if (session.user) enter();
else show(false, session.registration_open === true);
