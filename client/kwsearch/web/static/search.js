// Answers as you type. The server writes all the HTML: this only fetches the part for a URL, and keeps the history.

import * as completions from "./completions.js";
import { announce, box } from "./page.js";

const PAUSE_MS = 90;
const main = document.getElementById("main");
const sources = box.form.elements.sources;
// The box is on every page, and typing in it leads here.
const home = new URL("./", location).pathname;
let request = new AbortController();
let timer;
let shown = location.pathname + location.search;
// A run of keystrokes makes one entry in the history.
let typing = false;

/** Closing the connection is what cancels the search on the server. */
function supersede() {
  clearTimeout(timer);
  request.abort();
  request = new AbortController();
  return request.signal;
}

async function load(query) {
  const signal = supersede();
  main.setAttribute("aria-busy", "true");
  try {
    const response = await fetch(`parts/results${query}`, { signal });
    const part = parse(await response.text());
    if (response.status === 401) return location.reload();
    if (!part.firstElementChild?.hasAttribute("data-status")) throw new Error("not a reply of this server");
    const before = document.getElementById("facets");
    main.replaceChildren(part);
    announce(main.firstElementChild.dataset.status);
    loadFacets(before, signal);
  } catch {
    if (!signal.aborted) showLost();
  }
  if (signal.aborted) return false;
  shown = home + query;
  main.removeAttribute("aria-busy");
  document.title = [new URLSearchParams(query).get("q"), "kwsearch"].filter(Boolean).join(" · ");
  return true;
}

/** They take a search of their own, so they wait until the typing stops. The old ones stand in until then. */
function loadFacets(before, signal) {
  const facets = document.getElementById("facets");
  if (!facets?.dataset.load) return;
  facets.append(...(before?.children ?? []));
  facets.inert = true;
  const fill = async () => {
    const html = await fetch(facets.dataset.load, { signal })
      .then((response) => (response.ok ? response.text() : ""))
      .catch(() => "");
    if (signal.aborted) return;
    facets.replaceChildren(parse(html));
    facets.inert = false;
  };
  timer = setTimeout(fill, typing ? 3 * PAUSE_MS : 0);
}

function parse(html) {
  return Object.assign(document.createElement("template"), { innerHTML: html }).content;
}

function showLost() {
  main.replaceChildren(document.getElementById("lost").content.cloneNode(true));
  announce(main.firstElementChild.dataset.status);
}

function go(query, replace) {
  const stays = replace || home + query === location.pathname + location.search;
  history[stays ? "replaceState" : "pushState"](null, "", home + query);
  return load(query);
}

function typedQuery() {
  const query = new URLSearchParams([...new FormData(box.form)].filter(([, value]) => value.trim())).toString();
  return query && `?${query}`;
}

function fillBox(query) {
  const parameters = new URLSearchParams(query);
  box.value = parameters.get("q") ?? "";
  if (sources) sources.checked = parameters.has("sources");
  typing = false;
  completions.close();
}

box.addEventListener("input", () => {
  supersede();
  completions.outdate();
  timer = setTimeout(() => {
    // Completions come from this database's own rows.
    completions.complete(new FormData(box.form).has("sources") ? "" : box.value);
    go(typedQuery(), typing).then((done) => done && scrollTo(0, 0));
    typing = true;
  }, PAUSE_MS);
});

box.form.addEventListener("submit", (event) => {
  event.preventDefault();
  completions.close();
  go(typedQuery(), typing).then((done) => done && scrollTo(0, 0));
  typing = false;
});

sources?.addEventListener("change", () => box.form.requestSubmit());

main.addEventListener("click", async (event) => {
  const link = event.target.closest("a[data-state], #more");
  if (link?.pathname !== home || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  const { search, hash } = link;
  fillBox(search);
  if (!(await go(search, link.id === "more"))) return;
  // The link is gone, so the focus needs a new place.
  const firstNew = hash && document.getElementById(hash.slice(1))?.querySelector("a, summary");
  (firstNew || main).focus({ preventScroll: true });
  if (!firstNew) scrollTo(0, 0);
});

// Up and down step through the answers, once the completions are out of the way.
document.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || event.defaultPrevented || event.isComposing) return;
  const answers = [...main.querySelectorAll(".answer")];
  const place = answers.indexOf(event.target.closest(".answer"));
  if (place < 0 && event.target !== box) return;
  const next = place + step < 0 ? box : answers[place + step]?.querySelector("a, summary");
  if (next) event.preventDefault();
  next?.focus();
});

addEventListener("popstate", () => {
  if (location.pathname + location.search === shown && !main.hasAttribute("aria-busy")) return;
  if (location.pathname !== home) return location.reload();
  fillBox(location.search);
  load(location.search);
});
