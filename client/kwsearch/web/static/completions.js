// The completions under the box, as an ARIA combobox. They lie in a row, so they never cover the answers.

import { box } from "./page.js";

const list = document.getElementById("completions");
let request = new AbortController();

box.setAttribute("role", "combobox");
box.setAttribute("aria-autocomplete", "list");
box.setAttribute("aria-controls", list.id);
close();

export function close() {
  request.abort();
  show([]);
}

/** Drops what was asked for the text before, but leaves the row standing until the new one comes. */
export function outdate() {
  request.abort();
  select(null);
}

export async function complete(typed) {
  if (!/\S$/.test(typed)) return close();
  request = new AbortController();
  const { signal } = request;
  try {
    const response = await fetch(`api/complete?${new URLSearchParams({ q: typed })}`, { signal });
    const { completions = [] } = await response.json();
    show(completions.filter(({ completion }) => completion.toLowerCase() !== typed.toLowerCase()));
  } catch {
    if (!signal.aborted) show([]);
  }
}

function show(completions) {
  list.replaceChildren(
    ...completions.map(({ completion, label }, place) => {
      const option = document.createElement("li");
      option.id = `completion-${place}`;
      option.setAttribute("role", "option");
      option.dataset.completion = completion;
      option.textContent = completion.split(/\s/).at(-1);
      option.title = label ?? "";
      return option;
    }),
  );
  box.setAttribute("aria-expanded", completions.length > 0);
  select(null);
}

function selected() {
  return list.querySelector("[aria-selected=true]");
}

function select(chosen) {
  for (const option of list.children) option.setAttribute("aria-selected", option === chosen);
  if (chosen) box.setAttribute("aria-activedescendant", chosen.id);
  else box.removeAttribute("aria-activedescendant");
  chosen?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function accept(option) {
  box.value = `${option.dataset.completion} `;
  box.form.requestSubmit();
}

box.addEventListener("keydown", (event) => {
  if (event.isComposing || !list.children.length) return;
  const current = selected();
  if (event.key === "ArrowDown" || (current && event.key === "ArrowRight")) {
    select(current ? current.nextElementSibling : list.firstElementChild);
  } else if (event.key === "ArrowUp" || (current && event.key === "ArrowLeft")) {
    select(current ? current.previousElementSibling : list.lastElementChild);
  } else if (event.key === "Enter" && current) {
    accept(current);
  } else if (event.key === "Escape") {
    close();
  } else {
    return;
  }
  event.preventDefault();
});

// The focus stays in the box, and with it a phone's keyboard.
list.addEventListener("mousedown", (event) => event.preventDefault());
list.addEventListener("click", (event) => event.target.dataset.completion && accept(event.target));
