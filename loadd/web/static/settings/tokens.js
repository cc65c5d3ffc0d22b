// Tokens for scripts.

import { api } from "../open/api.js";
import { fill, h } from "../open/dom.js";
import { field, form, input, select, submitButton } from "../open/form.js";
import { date } from "../shared/format.js";
import { session } from "../shared/session.js";
import { card, confirmed } from "../shared/widgets.js";

/** `users` is given for an admin, who can make a token for any of them. */
export function tokensCard(tokens, users) {
  const [list, issued] = [h("ul.items"), h("div")];
  const item = ({ id, label, user, created_unix_s }) => {
    const revoke = async () => {
      await api.delete(`/tokens/${id}`);
      fill(issued);
      element.remove();
    };
    const about = h("p.muted", `${user} · ${date(created_unix_s)}`);
    const revoker = confirmed("Revoke", "Scripts that use it will stop.", revoke);
    const element = h("li", h("div", h("p", label || `Token ${id}`), about), revoker);
    return element;
  };
  const add = async (values) => {
    const token = await api.post("/tokens", values);
    const secret = input(null, token.secret, { readonly: true });
    list.append(item(token));
    fill(issued, field("The new token", secret, "Copy it now. It is not shown again."));
    adder.reset();
    secret.select();
  };
  const fields = [
    field("What the token is for", input("label", null, { maxlength: 80 })),
    users &&
      field(
        "Its user",
        select(
          "user",
          users.map((each) => each.name),
          session.user.name,
        ),
      ),
  ];
  const adder = form(add, h("div.row.bottom", fields, submitButton("Make a token", "plain")));
  const hint = h("p.hint", "A script sends one as a bearer token, and gets its user's role.");
  return card("Tokens", hint, fill(list, tokens.map(item)), adder, issued);
}
