// The daemon's event stream, kept open through restarts and network trouble.

import { API, api } from "../open/api.js";
import { refreshSession } from "./session.js";

const SILENCE_MS = 4000; // a status comes twice a second
const RETRY_MS = 1000;
const HIDDEN_POLL_MS = 5000;

class Bench {
  status = null;
  isLost = false;
  #events = new EventTarget();
  #source = null;
  #timer = null;
  #attempt = 0;

  /** Resolves with the first status. */
  connect() {
    document.addEventListener("visibilitychange", () => this.#open());
    this.#open();
    return new Promise((resolve) => this.#events.addEventListener("status", resolve));
  }

  /**
   * The stream's "status", "sample", "state" and "alarm"; "lost"; and "back", which means
   * that events were missed.
   */
  on(name, listener, signal) {
    this.#events.addEventListener(name, (event) => listener(event.detail), { signal });
  }

  /** Calls `listener` with the status now, and with each new one. */
  watch(listener, signal) {
    listener(this.status);
    this.on("status", listener, signal);
  }

  channel(name) {
    return this.status.channels.find((each) => each.name === name);
  }

  labelOf(name) {
    return this.channel(name)?.label ?? name;
  }

  async #open() {
    const attempt = ++this.#attempt;
    this.#source?.close();
    clearTimeout(this.#timer);
    try {
      await refreshSession();
      // A browser gives a host six connections. Streams in hidden tabs must not use them all up,
      // or a stop would wait for ever.
      const polled = document.hidden && (await api.get("/status"));
      if (attempt !== this.#attempt) return;
      if (!polled) return this.#listen();
      this.#take(polled);
      this.#after(HIDDEN_POLL_MS, () => this.#open());
    } catch {
      if (attempt === this.#attempt) this.#lose();
    }
  }

  #listen() {
    let hasMissed = this.status !== null;
    const source = new EventSource(`${API}/events`);
    this.#source = source;
    for (const name of ["sample", "state", "alarm"]) {
      source.addEventListener(name, (event) => this.#tell(name, JSON.parse(event.data)));
    }
    source.addEventListener("status", (event) => {
      this.#after(SILENCE_MS, () => this.#lose());
      this.#take(JSON.parse(event.data));
      if (hasMissed) this.#tell("back");
      hasMissed = false;
    });
    source.addEventListener("error", () => this.#lose());
    this.#after(SILENCE_MS, () => this.#lose());
  }

  #take(status) {
    if (this.status && status.version !== this.status.version) location.reload();
    this.status = status;
    this.isLost = false;
    this.#tell("status", status);
  }

  #lose() {
    this.#source?.close();
    this.#after(RETRY_MS, () => this.#open());
    if (this.isLost) return;
    this.isLost = true;
    this.#tell("lost");
  }

  #after(delayMs, action) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, delayMs);
  }

  #tell(name, detail) {
    this.#events.dispatchEvent(new CustomEvent(name, { detail }));
  }
}

export const bench = new Bench();
