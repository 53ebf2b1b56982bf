// Puts a calendar beside each date box. A date can always be typed.
"use strict";

for (const box of document.querySelectorAll("input[data-day]")) {
  const picker = Object.assign(document.createElement("input"), { type: "date", tabIndex: -1 });
  picker.ariaLabel = box.dataset.day;
  picker.addEventListener("click", () => picker.showPicker?.());
  picker.addEventListener("change", () => {
    if (!picker.valueAsDate) return;
    const [locale, month] = document.documentElement.lang === "id" ? ["id", "long"] : ["en-GB", "short"];
    box.value = picker.valueAsDate.toLocaleDateString(locale, { day: "numeric", month, year: "numeric", timeZone: "UTC" });
    box.focus();
  });
  const both = Object.assign(document.createElement("span"), { className: "day" });
  box.after(both);
  both.append(box, picker);
}
