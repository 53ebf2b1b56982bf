// Keyboard shortcuts. Every page works without them.
"use strict";

// A row of Today ends with its usual next step. A sale is never that.
const nextStep = (row) => row && ([...row.querySelectorAll(".btn:not(.btn-danger)")].at(-1) ?? row.querySelector(".row-actions a"));

// Whoever leaves Today by a row's step comes back to that place, where the next row now stands.
{
  const rows = () => [...document.querySelectorAll("tbody:not(#shortfalls) > .need")].filter(nextStep);
  document.addEventListener("click", ({ target }) => {
    const row = target.closest(".need .row-actions a")?.closest(".need");
    if (row) sessionStorage.setItem("row", Math.max(rows().indexOf(row), 0));
  });
  const place = sessionStorage.getItem("row");
  if (place !== null && document.getElementById("board")) {
    sessionStorage.removeItem("row");
    nextStep(rows()[place] ?? rows().at(-1))?.focus();
  }
}

document.addEventListener("keydown", (event) => {
  // A held Enter must not run on from a form into its confirmation.
  if (event.key === "Enter" && event.repeat && event.target.matches("button, .need a")) {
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
  if (["j", "k"].includes(event.key)) {
    const rows = [...document.querySelectorAll(".need")].filter(nextStep);
    const at = rows.indexOf(event.target.closest(".need"));
    nextStep(rows[event.key === "j" ? at + 1 : Math.max(at - 1, 0)])?.focus();
  }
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
