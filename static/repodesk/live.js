// The parts of a page that refresh themselves say when they cannot, and keep the reader's place.
"use strict";

const POLL_TIMEOUT_MS = 12_000;
const failing = new Set();
const isPolled = (element) => element.matches?.("[hx-trigger*='every']");

document.addEventListener("htmx:configRequest", ({ detail }) => {
  if (isPolled(detail.elt)) detail.timeout = POLL_TIMEOUT_MS;
});

document.addEventListener("htmx:afterRequest", ({ detail }) => {
  const { elt } = detail.requestConfig;
  if (!isPolled(elt)) return;
  if (detail.successful) failing.delete(elt.id);
  else failing.add(elt.id);
  document.getElementById("stale").hidden = failing.size === 0;
});

// The focus goes back to the link with the same address, or else to the table around it.
let focused = [];
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  const active = document.activeElement;
  if (!isPolled(detail.target) || !detail.target.contains(active)) return;
  const same = (name, element) => element?.hasAttribute(name) && `[${name}="${CSS.escape(element.getAttribute(name))}"]`;
  const around = same("aria-label", active.closest(".scroll"));
  focused = [`${around || "main"} ${same("href", active) || ":not(*)"}`, around, "main a"].filter(Boolean);
});
document.addEventListener("htmx:afterSettle", () => {
  const found = focused.map((selector) => document.querySelector(selector)).find(Boolean);
  if (document.activeElement === document.body) found?.focus({ preventScroll: true });
  focused = [];
});
