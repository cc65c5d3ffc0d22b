// Numbers, times and names as people read them.

export const DAY_S = 86_400;
export const NOTHING = "–";
const SMALL_UNITS = ["A", "W", "Ah", "Wh", "Ω"];
// Just under 1, so that a reading which hovers around a round setpoint keeps its unit.
const SMALL = 0.95;

export function fixed(value, digits) {
  const text = Math.abs(value).toFixed(digits);
  return value < 0 && Number(text) ? `−${text}` : text;
}

/** The number and the unit, apart. */
export function amountParts(value, unit) {
  if (value == null) return [NOTHING, unit];
  const size = Math.abs(value);
  if (unit === "°C" || unit === "%") return [fixed(value, 1), unit];
  if (size && size < SMALL && SMALL_UNITS.includes(unit)) {
    return [fixed(value * 1000, 1), `m${unit}`];
  }
  const digits = size < (unit === "V" ? 19 : 9.5) ? 3 : size < 95 ? 2 : 1;
  return [fixed(value, digits), unit];
}

export function amount(value, unit) {
  return value == null ? NOTHING : amountParts(value, unit).join(" ");
}

/** With no trailing zeros, for a value that someone typed. */
export function short(value) {
  return String(Number(value.toPrecision(6)));
}

export function duration(seconds) {
  if (seconds == null) return NOTHING;
  if (seconds < 9.95) return `${Number(seconds.toFixed(1))} s`;
  const whole = Math.round(seconds);
  const [minutes, hours] = [Math.floor(whole / 60), Math.floor(whole / 3600)];
  if (!minutes) return `${whole} s`;
  if (!hours) return `${minutes} min ${whole % 60} s`;
  if (hours < 48) return `${hours} h ${minutes % 60} min`;
  return `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

/** As h:mm:ss. */
export function clock(seconds, digits = 0) {
  const rounded = Number(Math.max(seconds, 0).toFixed(digits));
  const minutes = String(Math.floor(rounded / 60) % 60).padStart(2, "0");
  const rest = (rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return `${Math.floor(rounded / 3600)}:${minutes}:${rest}`;
}

const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export function date(unixS) {
  return unixS == null ? NOTHING : DATE.format(unixS * 1000);
}

export function plural(count, noun) {
  return `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
}

/** "time_column" as "Time column". */
export function words(code) {
  return code[0].toUpperCase() + code.slice(1).replaceAll("_", " ");
}

export function runTitle(run) {
  return run.name || run.battery.name || `Run ${run.id}`;
}

/** What a run or a step moved, as in "1.200 Ah out, 1.300 Ah in". */
export function describeAmounts({ discharge_ah, charge_ah }) {
  const parts = [
    discharge_ah > 0 && `${amount(discharge_ah, "Ah")} out`,
    charge_ah > 0 && `${amount(charge_ah, "Ah")} in`,
  ];
  return parts.filter(Boolean).join(", ") || "0 Ah";
}
