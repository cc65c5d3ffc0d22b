// Starts the page.

import { batteriesPage } from "./batteries/list.js";
import { batteryPage } from "./batteries/battery.js";
import { startHeader } from "./frame/header.js";
import { startRouter } from "./frame/router.js";
import { comparePage } from "./history/compare.js";
import { importPage } from "./history/import.js";
import { historyPage } from "./history/list.js";
import { runPage } from "./history/run.js";
import { livePage } from "./live/page.js";
import { settingsPage } from "./settings/page.js";
import { bench } from "./shared/bench.js";
import { startPage } from "./start/page.js";

startHeader();
await bench.connect();
startRouter({
  live: { draw: livePage },
  start: { draw: startPage, needs: "operator" },
  history: { draw: historyPage },
  run: { draw: runPage, tab: "history" },
  compare: { draw: comparePage, tab: "history" },
  import: { draw: importPage, tab: "history", needs: "operator" },
  batteries: { draw: batteriesPage },
  battery: { draw: batteryPage, tab: "batteries" },
  settings: { draw: settingsPage },
});
