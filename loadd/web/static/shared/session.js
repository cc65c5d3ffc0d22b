// Who is using the page. This only hides controls: the daemon decides what is allowed.

import { API, request } from "../open/api.js";

export const ROLES = ["viewer", "operator", "admin"];
export const session = { user: null, login_needed: false, registration_open: false };

/** Reloads the page if the login has ended or the role has changed. */
export async function refreshSession() {
  const found = await request("GET", `${API}/session`, undefined, 5);
  const changed = session.user && JSON.stringify(found.user) !== JSON.stringify(session.user);
  if (!found.user || changed) {
    location.reload();
    await new Promise(() => {});
  }
  Object.assign(session, found);
}

export function may(role) {
  return ROLES.indexOf(session.user?.role) >= ROLES.indexOf(role);
}

export function mayChange(owner) {
  return may("admin") || (may("operator") && session.user.name === owner);
}
