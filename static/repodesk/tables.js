// Marks the tables that are too wide, and names each cell's column, so that a phone can stack
// their rows. Without this they scroll sideways.
"use strict";

function stackWideTables() {
  for (const table of document.querySelectorAll(".data:not(.stacked, .working)")) {
    if (table.offsetWidth <= table.parentElement.offsetWidth) continue;
    const headers = [...table.querySelectorAll("thead th, thead td")].map((cell) => cell.textContent.trim());
    for (const row of table.querySelectorAll("tbody tr")) {
      // Counted from the right, since a row may lack a first cell that spans several rows.
      let column = headers.length;
      for (const cell of [...row.cells].reverse()) {
        column -= cell.colSpan;
        cell.dataset.label = cell.colSpan > 1 ? "" : (headers[column] ?? "");
      }
    }
    table.classList.add("stacked");
  }
}

for (const event of ["DOMContentLoaded", "resize", "toggle", "htmx:afterSettle"]) {
  window.addEventListener(event, stackWideTables, true);
}
