// Makes forms quicker to fill in and safe to go back to. Every form works without it.
"use strict";

// Choosing a bank leaves the facilities that it can use, and a facility brings its usual tenor.
document.addEventListener("input", ({ target }) => {
  const { bank, facility, tenor } = target.form?.elements ?? {};
  if (!(bank && facility && tenor)) return;
  if (target === tenor) tenor.dataset.typed = "yes";
  if (target === bank) {
    // A standing instruction follows its bank. One that was typed stays.
    const { ssi } = target.form.elements;
    const isStanding = [...bank.options].some((option) => option.dataset.ssi === ssi.value);
    if (!ssi.value || isStanding) ssi.value = bank.selectedOptions[0].dataset.ssi ?? "";
    const open = bank.selectedOptions[0].dataset.facilities?.split(" ") ?? [];
    for (const option of facility.options) {
      option.hidden = option.disabled = Boolean(open[0]) && !open.includes(option.value);
    }
    if (!open[0] || open.includes(facility.value)) return;
    facility.value = open[0];
  } else if (target !== facility) {
    return;
  }
  const usual = facility.selectedOptions[0].dataset;
  if (!tenor.dataset.typed) tenor.value = usual.tenor;
  document.getElementById(tenor.id + "_helptext").textContent = usual.tenorHint;
});

// A browser cannot go back to a page that a POST made, so its place in the history becomes a GET.
history.replaceState(null, "");

// Going back to a form marked data-keep brings back what was typed, once it has been sent.
const kept = document.querySelector("form[data-keep]");
const typed = [...(kept?.querySelectorAll("select, textarea, input[type=text]") ?? [])];
kept?.addEventListener("submit", () => {
  const values = Object.fromEntries(typed.map((field) => [field.name, field.value]));
  sessionStorage.setItem(location.pathname, JSON.stringify(values));
});
if (kept && performance.getEntriesByType("navigation")[0]?.type === "back_forward") {
  window.addEventListener("pageshow", () => {
    const values = JSON.parse(sessionStorage.getItem(location.pathname)) ?? {};
    for (const field of typed) field.value = values[field.name] ?? field.value;
    kept.dispatchEvent(new Event("input"));
  });
}
