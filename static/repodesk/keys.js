// Keyboard shortcuts. Every page works without them.
"use strict";

document.addEventListener("keydown", (event) => {
  // A held Enter must not run on from a form into its confirmation.
  if (event.key === "Enter" && event.repeat && event.target.matches("button")) {
    event.preventDefault();
  }
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && event.target.matches("textarea")) {
    event.preventDefault();
    // On a request, the text is the reason for rejecting it.
    event.target.form.querySelector("button:not([value=approve])")?.click();
  }
  if (event.key === "Escape") event.target.blur();
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  // Within a form, a stray key must not take away what was typed.
  if (event.target.closest("form, input, select, textarea")) return;
  const target = document.querySelector(`[data-key="${CSS.escape(event.key ?? "")}"]`);
  if (!target) return;
  event.preventDefault();
  if (target.matches("a")) target.click();
  else target.select();
});

// A menu closes once it is used, on a click elsewhere, and on Escape.
for (const type of ["click", "keydown"]) {
  document.addEventListener(type, (event) => {
    if (type === "click" ? event.target.closest(".menu > summary") : event.key !== "Escape") return;
    for (const menu of document.querySelectorAll(".menu[open]")) menu.open = false;
  });
}
