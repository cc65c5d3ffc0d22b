// uPlot wants one list of x values for all lines, and each run has its own.

const NUDGE = 1e-9;

/** Each line is a list of [x, y] in order of x, where a y of null breaks the line. */
export function align(lines) {
  const rising = lines.map(strictlyRising);
  const xs = [...new Set(rising.flatMap((points) => points.map(([x]) => x)))].sort((a, b) => a - b);
  return [xs, ...rising.map((points) => resample(points, xs))];
}

/** A step's edge is two points at one time, and both must be kept. */
function strictlyRising(points) {
  let last = -Infinity;
  return points.map(([x, y]) => {
    last = x > last ? x : last + NUDGE;
    return [last, y];
  });
}

function resample(points, xs) {
  let next = 0;
  return xs.map((x) => {
    while (next < points.length && points[next][0] < x) next++;
    const [before, after] = [points[next - 1], points[next]];
    if (after?.[0] === x) return after[1];
    if (before?.[1] == null || after?.[1] == null) return null;
    return before[1] + ((after[1] - before[1]) * (x - before[0])) / (after[0] - before[0]);
  });
}
