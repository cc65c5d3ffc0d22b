// The REST API. Every failure is a Problem whose message can be shown as it is.

const UNREACHABLE = "The daemon does not answer. Check that it is running, and the network.";

export class Problem extends Error {
  constructor(message, field = null, status = 0) {
    super(message);
    this.field = field;
    this.status = status;
  }
}

/** A template tag that escapes its values: path`/programs/${name}`. */
export function path(parts, ...values) {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

export function withQuery(address, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return given.length ? `${address}?${new URLSearchParams(given)}` : address;
}

export async function request(method, address, body, timeoutS = 30) {
  const isFile = body instanceof Blob;
  let response, text;
  try {
    response = await fetch(address, {
      method,
      headers: {
        "X-Requested-With": "loadd",
        "Content-Type": isFile ? "application/octet-stream" : "application/json",
      },
      body: isFile ? body : JSON.stringify(body),
      signal: isFile ? null : AbortSignal.timeout(timeoutS * 1000),
    });
    text = await response.text();
  } catch {
    throw new Problem(UNREACHABLE);
  }
  const answer = response.headers.get("Content-Type")?.includes("json") && text && JSON.parse(text);
  if (response.ok) return answer;
  const detail = answer?.detail ?? `The daemon answered ${response.status}. Try again.`;
  throw new Problem(detail, answer?.field, response.status);
}

export const API = "/api/v1";
const sender = (method) => (route, body, timeoutS) => request(method, API + route, body, timeoutS);

export const api = {
  get: (route, query) => request("GET", withQuery(API + route, query)),
  post: sender("POST"),
  put: sender("PUT"),
  patch: sender("PATCH"),
  delete: sender("DELETE"),
};
