// Makes a deal and an allotment quicker to fill in. Both forms work without it.
"use strict";

// Choosing a bank offers its usual facility, and a facility brings its usual tenor.
document.addEventListener("input", ({ target }) => {
  const form = target.closest("form");
  const { bank, facility, tenor, ssi, rolls_over: rollsOver } = form?.elements ?? {};
  if (!(bank?.options && facility?.options && tenor)) return;
  // An input on the form itself means that it was brought back as typed.
  for (const box of [facility, tenor]) if (target === box || target === form) box.dataset.typed = "yes";
  if (![bank, facility, form].includes(target)) return;

  const open = bank.selectedOptions[0].dataset.facilities?.split(" ").filter(Boolean) ?? [];
  if (target === bank) {
    const isChosen = (facility.dataset.typed || rollsOver?.value) && open.includes(facility.value);
    if (open.length && !isChosen) [facility.value] = open;
  }
  for (const option of facility.options) {
    option.hidden = option.disabled = open.length > 0 && !open.includes(option.value) && !option.selected;
  }
  const usual = facility.selectedOptions[0].dataset;
  // A standing instruction follows its bank and currency. One that was typed stays.
  const standing = (option) => JSON.parse(option.dataset.ssis ?? "{}");
  const isStanding = [...bank.options].some((option) => Object.values(standing(option)).includes(ssi?.value));
  if (ssi && target !== form && (!ssi.value || isStanding)) ssi.value = standing(bank.selectedOptions[0])[usual.currency] ?? "";
  if (!tenor.dataset.typed) tenor.value = usual.tenor;
  document.getElementById(tenor.id + "_helptext").textContent = usual.tenorHint;
});

// A stop-out rate puts its amount in the box at once, and a typed amount clears the rate.
document.addEventListener("input", ({ target }) => {
  const [amount, stopOut] = ["id_amount", "id_stop_out"].map((id) => document.getElementById(id));
  if (!stopOut) return;
  if (target === stopOut && stopOut.value) {
    amount.value = stopOut.selectedOptions[0].dataset.amount;
  } else if (amount.value !== stopOut.selectedOptions[0].dataset.amount) {
    stopOut.value = "";
  }
});
