// What runs along the bottom of a chart, and how the sides are scaled.

import { amount, DAY_S, clock, date, fixed } from "../shared/format.js";

const CLOCK_STEPS_S = [
  ...[0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30],
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * 60),
  ...[1, 2, 3, 6, 12, 24, 48, 120, 240, 480, 1200, 2400, 4800].map((hours) => hours * 3600),
];
const FROM_ZERO = ["A", "W", "Ah"];
const FONT = `12px ${getComputedStyle(document.body).fontFamily}`;

const digitsFor = (step) => (String(Number(step.toPrecision(3))).split(".")[1] ?? "").length;
const labels = (unit) => (_plot, ticks, _axis, _space, step) =>
  ticks.map((tick) => `${fixed(tick, digitsFor(step))} ${unit}`);

/** In the browser's own style, and no finer than the ticks are. */
function dates(_plot, ticks, _axis, _space, stepS) {
  const day =
    stepS < 27 * DAY_S ? { month: "short", day: "numeric" } : { month: "short", year: "numeric" };
  const time = { timeStyle: stepS < 60 ? "medium" : "short" };
  return ticks.map((unixS) => {
    const moment = new Date(unixS * 1000);
    const isMidnight = moment.toTimeString().startsWith("00:00:00");
    return moment.toLocaleString(undefined, stepS >= DAY_S || isMidnight ? day : time);
  });
}

/** `least` is the narrowest zoom. */
export const X_AXES = {
  time: {
    least: 0.1,
    describe: (seconds) => clock(seconds, 1),
    axis: {
      space: 80,
      incrs: CLOCK_STEPS_S,
      values: (_plot, ticks, _axis, _space, step) => ticks.map((s) => clock(s, digitsFor(step))),
    },
  },
  ah: {
    least: 1e-5,
    describe: (ah) => amount(ah, "Ah"),
    axis: { space: 80, values: labels("Ah") },
  },
  date: { least: 10, describe: date, isDate: true, axis: { space: 90, values: dates } },
};

/** Read when it is drawn, so that a chart follows the light or dark theme. */
export function themed(name) {
  return () => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

export function styled(axis) {
  const grid = { stroke: themed("grid"), width: 1, show: axis.side !== 1 };
  return { font: FONT, stroke: themed("muted"), grid, ticks: { show: false }, gap: 6, ...axis };
}

export function yAxis(unit, isRight) {
  const size = (_plot, shown) => 12 + 7.2 * Math.max(4, ...(shown ?? []).map((t) => t.length));
  return styled({ scale: unit, side: isRight ? 1 : 3, values: labels(unit), space: 36, size });
}

/** Never so narrow that a steady reading's noise fills the chart. */
export function yRange(unit) {
  return (_plot, low, high) => {
    if (low == null) return [0, 1];
    if (FROM_ZERO.includes(unit)) [low, high] = [Math.min(low, 0), Math.max(high, 0)];
    const least = unit === "°C" ? 2 : Math.max(Math.abs(high) * 0.002, 0.004);
    const margin = Math.max((high - low) * 0.08, (least - (high - low)) / 2);
    return [low - margin, high + margin];
  };
}
