// Shows the page that the address names, as in "#/run?id=3".

import { Problem } from "../open/api.js";
import { fill } from "../open/dom.js";
import { bench } from "../shared/bench.js";
import { may } from "../shared/session.js";
import { heading, notice } from "../shared/widgets.js";

const main = document.querySelector("main");

/**
 * A page's `draw` gets the address's query, a signal that aborts when the page is left, and a
 * function that draws it afresh. It returns its elements.
 */
export function startRouter(pages) {
  let leaving = new AbortController();

  async function show(isNew) {
    leaving.abort();
    leaving = new AbortController();
    const { signal } = leaving;
    const [, asked, query] = location.hash.match(/^#\/(\w+)\??(.*)/) ?? [];
    const isOpen = Object.hasOwn(pages, asked) && may(pages[asked].needs ?? "viewer");
    const name = isOpen ? asked : "live";
    const redraw = () => signal.aborted || show(false);
    const context = { query: Object.fromEntries(new URLSearchParams(query)), signal, redraw };
    const content = await drawn(pages[name], context);
    if (signal.aborted) return;
    markTab(pages[name].tab ?? name);
    fill(main, content);
    if (!isNew) return;
    main.focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  addEventListener("hashchange", () => show(true));
  show(false);
}

async function drawn(page, context) {
  try {
    return await page.draw(context);
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    bench.on("back", context.redraw, context.signal);
    return [heading("This page cannot be shown"), notice("bad", problem.message)];
  }
}

function markTab(name) {
  for (const tab of document.querySelectorAll("nav a")) {
    tab.setAttribute("aria-current", tab.hash === `#/${name}` ? "page" : "false");
  }
}
