// A zoomable line chart, with a legend that reads the values under the cursor.

import { button, fill, h, refill } from "../open/dom.js";
import { amount } from "../shared/format.js";
import { align } from "./align.js";
import { X_AXES, styled, themed, yAxis, yRange } from "./axes.js";
import { zoomByDragging, zoomByKeys } from "./gestures.js";

export const COLOURS = 8;
const HELP = "Drag to zoom, and double-click to go back. Keys: + − ← → 0";

export class Chart {
  /** The stretch of x that is zoomed in on, or null. */
  range = null;
  #plot = null;
  #shape = null;
  #lines = [];
  #axis = X_AXES.time;
  #data = [[]];
  #onzoom;
  #signal;
  #area;
  #cursor = h("span.muted");
  #legend = h("span.legend");
  #values = [];
  #reset = button("Reset zoom", () => this.zoom(null), "quiet", { hidden: true });

  constructor(label, signal, onzoom = () => {}) {
    this.#onzoom = onzoom;
    this.#signal = signal;
    this.#area = h("div.plot", { role: "img", tabindex: 0, "aria-label": `${label}. ${HELP}` });
    const caption = h("figcaption", this.#legend, this.#cursor, this.#reset);
    this.element = h("figure.chart", this.#area, caption);
    zoomByKeys(
      this.#area,
      () => this.range ?? this.#extent(),
      (range) => this.zoom(range),
    );
    const sizes = new ResizeObserver(() => this.#plot?.setSize(this.#size()));
    sizes.observe(this.#area);
    const theme = matchMedia("(prefers-color-scheme: dark)");
    theme.addEventListener("change", () => this.#build(), { signal });
    signal.addEventListener("abort", () => {
      sizes.disconnect();
      this.#plot?.destroy();
      this.#plot = null;
    });
  }

  /** `x` is a key of X_AXES. Each line is {label, unit, points, dots}, in two units at most. */
  show(x, lines) {
    const shape = JSON.stringify([x, lines.map(({ label, unit }) => [label, unit])]);
    this.#axis = X_AXES[x];
    this.#lines = lines;
    this.#data = align(lines.map((line) => line.points));
    this.#area.classList.toggle("empty", this.#data[0].length === 0);
    if (shape === this.#shape) this.#plot?.setData(this.#data);
    else this.#build();
    this.#shape = shape;
    this.#read();
  }

  zoom(range) {
    this.range = range && this.#inside(range);
    this.#reset.hidden = !this.range;
    this.#plot?.setData(this.#data);
    this.#onzoom(this.range);
  }

  #inside([from, to]) {
    const [first, last] = this.#extent();
    const width = Math.max(to - from, this.#axis.least);
    if (width >= last - first) return null;
    const start = Math.min(Math.max(from, first), last - width);
    return [start, start + width];
  }

  #extent() {
    const xs = this.#data[0];
    const first = xs[0] ?? (this.#axis.isDate ? Date.now() / 1000 : 0);
    const last = Math.max(xs.at(-1) ?? first, first + this.#axis.least);
    const margin = this.#lines.some((line) => line.dots) ? (last - first) * 0.04 : 0;
    return [first - margin, last + margin];
  }

  #size() {
    return { width: this.#area.clientWidth || 600, height: this.#area.clientHeight || 300 };
  }

  #build() {
    if (this.#signal.aborted) return; // an answer can come after its page has gone
    const units = [...new Set(this.#lines.map((line) => line.unit))];
    const scales = Object.fromEntries(units.map((unit) => [unit, { range: yRange(unit) }]));
    scales.x = { time: Boolean(this.#axis.isDate), range: () => this.range ?? this.#extent() };
    const settings = {
      ...this.#size(),
      scales,
      padding: [10, units.length > 1 ? 0 : 28, 0, 0],
      series: [{}, ...this.#lines.map(seriesFor)],
      axes: [
        styled({ size: 28, ...this.#axis.axis }),
        ...units.map((unit, index) => yAxis(unit, index > 0)),
      ],
      legend: { show: false },
      cursor: { y: false, drag: { x: false, y: false }, bind: { mousedown: () => null } },
      hooks: { setCursor: [() => this.#read()] },
    };
    this.#plot?.destroy();
    this.#plot = new uPlot(settings, this.#data, this.#area);
    zoomByDragging(this.#plot, (range) => this.zoom(range));
    this.#values = this.#lines.map(() => h("b"));
    fill(
      this.#legend,
      this.#lines.map((line, index) => this.#key(line, index)),
    );
  }

  #key(line, index) {
    const toggle = () => {
      const show = !this.#plot.series[index + 1].show;
      this.#plot.setSeries(index + 1, { show });
      key.setAttribute("aria-pressed", show);
    };
    const key = button([h("span", line.label), this.#values[index]], toggle, "key", {
      "aria-pressed": "true",
      title: "Show or hide this line",
    });
    key.style.setProperty("--colour", `var(--line-${index % COLOURS})`);
    return key;
  }

  #read() {
    const at = this.#plot?.cursor.idx;
    const x = this.#data[0][at];
    refill(this.#cursor, x == null ? "" : `at ${this.#axis.describe(x)}`);
    this.#values.forEach((shown, index) => {
      refill(shown, x == null ? "" : amount(this.#data[index + 1][at], this.#lines[index].unit));
    });
  }
}

function seriesFor({ unit, dots = false }, index, [first]) {
  const width = unit === first.unit ? 2 : 1.25;
  const stroke = themed(`line-${index % COLOURS}`);
  const show = (plot) => dots || plot.data[0].length === 1; // one point makes no line
  return { scale: unit, stroke, width, points: { show, size: 8, fill: stroke } };
}
