// One run's samples: an outline of the whole, and finer ones where the chart is zoomed in.

import { api } from "../open/api.js";

const POINTS = 2000;
const MOST_HELD = 3 * POINTS;

export class Trace {
  #outline;
  #detail = [];
  #asked = 0;

  /** With `samples` and no id, it is a preview: there are no more to fetch. */
  constructor(id, label, samples = []) {
    this.id = id;
    this.label = label;
    this.#outline = samples;
  }

  get samples() {
    if (!this.#detail.length) return this.#outline;
    const [from, to] = [this.#detail[0].test_time_s, this.#detail.at(-1).test_time_s];
    const before = this.#outline.filter((each) => each.test_time_s < from);
    return [...before, ...this.#detail, ...this.#outline.filter((each) => each.test_time_s > to)];
  }

  async load() {
    const held = this.#outline.length;
    const samples = await this.#fetch();
    const lastS = samples.at(-1)?.test_time_s ?? -Infinity;
    const meanwhile = this.#outline.slice(held).filter((each) => each.test_time_s > lastS);
    this.#outline = [...samples, ...meanwhile];
    return this;
  }

  /** Returns true when it has grown so long that it should be loaded, and so thinned, again. */
  add(sample) {
    if (sample.test_time_s < this.#outline.at(-1)?.test_time_s) return false;
    return this.#outline.push(sample) % MOST_HELD === 0;
  }

  /** Fetches the samples whose `key` is in the range, and one to spare on each side. */
  async refine(key, range) {
    const asked = ++this.#asked;
    let detail = [];
    if (range && this.id) {
      const known = this.samples;
      detail = await this.#fetch({
        from_s: known.findLast((each) => each[key] < range[0])?.test_time_s,
        to_s: known.find((each) => each[key] > range[1])?.test_time_s,
      });
    }
    if (asked === this.#asked) this.#detail = detail;
  }

  async #fetch(span = {}) {
    return (await api.get(`/runs/${this.id}/samples`, { max_points: POINTS, ...span })).samples;
  }
}
