// Makes the grid of prices behave like a spreadsheet. It works without this.
"use strict";

const grid = document.querySelector(".grid-form");
const boxes = [...(grid?.querySelectorAll("td input") ?? [])];

for (const [place, box] of boxes.entries()) {
  box.addEventListener("keydown", (event) => {
    const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const next = boxes[place + step];
    if (next) next.select();
    else if (step > 0) grid.querySelector(".default").focus();
  });
  box.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text").replace(/\r/g, "").replace(/\n+$/, "");
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    const lines = text.split("\n");
    // The server reads anything but a column of values that fits, and says what it left out.
    if (/[\t;]|^(?!rp)[a-z]/im.test(text) || place + lines.length > boxes.length) grid.elements.paste.value = text;
    else lines.forEach((line, down) => line.trim() && (boxes[place + down].value = line.trim()));
    grid.requestSubmit(grid.querySelector("[value=paste]"));
  });
}
