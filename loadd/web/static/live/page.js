// The bench as it is now.

import { h } from "../open/dom.js";
import { bench } from "../shared/bench.js";
import { alarmsCard } from "./alarms.js";
import { channelCard } from "./channel.js";
import { monitorCard } from "./monitor.js";
import { waitingCard } from "./waiting.js";

export function livePage({ signal, redraw }) {
  const { channels, monitors } = bench.status;
  const layout = layoutOf(bench.status);
  bench.on("status", (status) => layoutOf(status) !== layout && redraw(), signal);
  return [
    h("h1.unseen", "Live"),
    channels.length > 0 &&
      h(
        "div.channels",
        channels.map(({ name }) => channelCard(name, signal)),
      ),
    waitingCard(signal),
    monitors.map(({ board }) => monitorCard(board, signal)),
    alarmsCard(signal),
  ];
}

/** A daemon can come back from a restart with other boards. */
function layoutOf({ channels, monitors }) {
  return JSON.stringify([channels.map(({ name }) => name), monitors.map(({ board }) => board)]);
}
