// Zooming with a mouse, a finger or the keyboard. uPlot's own zoom knows only the mouse.

const LEAST_DRAG_PX = 8;
// How far each key moves the left and the right edge, in widths of the chart.
const KEYS = {
  "+": [0.25, -0.25],
  "=": [0.25, -0.25],
  "-": [-0.5, 0.5],
  ArrowLeft: [-0.25, -0.25],
  ArrowRight: [0.25, 0.25],
};

/** `zoom` gets [from, to], or null for everything. */
export function zoomByDragging(plot, zoom) {
  const { over } = plot;
  let startPx = null;
  const xOf = (event) => {
    const box = over.getBoundingClientRect();
    return Math.min(Math.max(event.clientX - box.left, 0), box.width);
  };
  const mark = (left, width) => plot.setSelect({ left, width, top: 0, height: over.clientHeight });
  const end = () => {
    startPx = null;
    mark(0, 0);
  };
  over.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    startPx = xOf(event);
    over.setPointerCapture(event.pointerId);
  });
  over.addEventListener("pointermove", (event) => {
    if (startPx !== null) mark(Math.min(startPx, xOf(event)), Math.abs(xOf(event) - startPx));
  });
  over.addEventListener("pointerup", (event) => {
    const edges = [startPx ?? xOf(event), xOf(event)].sort((a, b) => a - b);
    end();
    if (edges[1] - edges[0] >= LEAST_DRAG_PX) zoom(edges.map((px) => plot.posToVal(px, "x")));
  });
  over.addEventListener("pointercancel", end);
  over.addEventListener("dblclick", () => zoom(null));
}

export function zoomByKeys(element, shownRange, zoom) {
  element.addEventListener("keydown", (event) => {
    const moves = KEYS[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(moves || event.key === "0")) return;
    event.preventDefault();
    const [from, to] = shownRange();
    zoom(moves ? [from + moves[0] * (to - from), to + moves[1] * (to - from)] : null);
  });
}
