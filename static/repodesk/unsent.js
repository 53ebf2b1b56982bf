// What you see is what is sent, in every form that a page's main part posts. A form needs no mark
// to take part, and works without this.
"use strict";
{
  const about = document.currentScript.dataset;
  const neverKept = new RegExp(about.neverKept);
  const main = document.querySelector("main");
  const forms = [...main.querySelectorAll("form[method=post i]")];
  const address = location.pathname + location.search;
  const MOST_DRAFTS = 30;
  const PREVIEW_WAIT = 20_000;
  const SENDING_WAIT = 5_000;

  const notice = (tone, ...content) => {
    const paragraph = Object.assign(document.createElement("p"), { className: `notice ${tone}`, role: "status" });
    paragraph.append(...content);
    return paragraph;
  };

  // Drafts. Each place in the tab's history has one, which only the user who typed it gets back.

  const readDrafts = () => {
    const stored = JSON.parse(sessionStorage.getItem("unsent"));
    return stored?.user === about.user ? stored.drafts : [];
  };
  const writeDrafts = (drafts) => {
    try {
      sessionStorage.setItem("unsent", JSON.stringify({ user: about.user, drafts }));
    } catch {
      // The storage is full. An older draft must not come back in this one's place.
      sessionStorage.removeItem("unsent");
    }
  };
  const isReturn = ["reload", "back_forward"].includes(performance.getEntriesByType("navigation")[0]?.type);
  const place = (isReturn && history.state?.place) || `${Date.now()} ${Math.random()}`;
  // A browser cannot go back to a page that a POST made. This turns its place into a GET.
  history.replaceState({ place }, "");
  const others = () => readDrafts().filter((draft) => draft.place !== place).slice(-MOST_DRAFTS);

  const isTick = (box) => ["checkbox", "radio"].includes(box.type);
  const boxesOf = (form) => [...form.querySelectorAll("input[name], select[name], textarea[name]")].filter(
    (box) => !["submit", "button", "file", "password"].includes(box.type) && !neverKept.test(box.name) && box.autocomplete !== "one-time-code",
  );
  const valuesOf = (box) => {
    if (box.selectedOptions) return [...box.selectedOptions].map((option) => option.value);
    return isTick(box) && !box.checked ? [] : [box.value];
  };
  // Two forms of one shape differ only in what a person can type, and in their request key.
  const shapeOf = (form) => JSON.stringify(boxesOf(form).map((box) => {
    const isFixed = isTick(box) || (box.type === "hidden" && box.name !== "key");
    return [box.name, isFixed ? box.value : box.type];
  }));

  const touched = new Set("holdsTyping" in about ? forms : []);
  const saveDraft = () => {
    const typed = [...touched].map((form) => ({
      shape: shapeOf(form),
      boxes: boxesOf(form).map((box) => [box.name, valuesOf(box)]),
    }));
    writeDrafts(typed.length ? [...others(), { place, typed }] : others());
  };

  const fill = (form, boxes) => {
    const changed = boxesOf(form).filter((box, index) => {
      const [before, values] = [valuesOf(box), boxes[index][1]];
      if (box.options) for (const option of box.options) option.selected = values.includes(option.value);
      else if (isTick(box)) box.checked = values.length > 0;
      else [box.value] = values;
      return box.type !== "hidden" && JSON.stringify(before) !== JSON.stringify(values);
    });
    touched.add(form);
    if (!changed.length) return false;
    // htmx starts to listen only once the page has loaded.
    window.addEventListener("load", () => {
      for (const box of changed) box.dispatchEvent(new Event("change", { bubbles: true }));
      form.dispatchEvent(new Event("input", { bubbles: true }));
    });
    return true;
  };

  // Only the server can draw a form with other rows, or the form behind a confirmation.
  const askTheServer = async (draft, { boxes }) => {
    main.style.visibility = "hidden";
    writeDrafts([...others(), { ...draft, isAsked: true }]);
    const values = new URLSearchParams(boxes.flatMap(([name, all]) => all.map((value) => [name, value])));
    const csrfmiddlewaretoken = document.querySelector("[name=csrfmiddlewaretoken]").value;
    const body = new URLSearchParams({ csrfmiddlewaretoken, address, values });
    const response = await fetch(about.keepAt, { method: "POST", body }).catch(() => null);
    if (response?.status === 204) return location.reload();
    writeDrafts([...others(), draft]);
    main.style.visibility = "";
    main.prepend(notice("error", about.notRestored));
  };

  const restore = () => {
    const draft = readDrafts().find((each) => each.place === place);
    if (!draft || !forms.length) return saveDraft();
    const formOf = (typed) => forms.find((form) => shapeOf(form) === typed.shape);
    const stray = draft.typed.find((typed) => !formOf(typed));
    if (stray && !draft.isAsked) return askTheServer(draft, stray);
    const filled = draft.typed.filter(formOf).filter((typed) => fill(formOf(typed), typed.boxes));
    saveDraft();
    if ((!filled.length && !draft.isAsked) || document.getElementById("sent")) return;
    const afresh = Object.assign(document.createElement("a"), { href: address, textContent: about.afresh });
    afresh.addEventListener("click", () => writeDrafts(others()));
    main.prepend(notice("info restored", about.restored, " ", afresh));
  };

  // The browser's own memory of a form would fill it in for whoever signs in next.
  for (const form of forms) form.setAttribute("autocomplete", "off");
  restore();

  // A form that comes back with its key may have been sent since. Only the server knows.
  const sayIfSent = async (key) => {
    const response = await fetch(`${about.sentAt}?${new URLSearchParams({ key })}`).catch(() => null);
    if (!response?.ok) return;
    const sent = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("sent");
    if (!sent) return;
    sent.lastElementChild.href = address;
    for (const outdated of main.querySelectorAll(".unbooked, .restored")) outdated.remove();
    main.prepend(sent);
  };
  const key = [...touched].map((form) => form.elements.key?.value).find(Boolean);
  if (isReturn && key && !document.getElementById("sent")) sayIfSent(key);

  for (const type of ["input", "change", "submit"]) {
    // On the window, so that the page's other scripts have had their turn.
    window.addEventListener(type, ({ target }) => {
      const form = target.closest("form");
      if (forms.includes(form)) touched.add(form);
      if (touched.size) saveDraft();
    });
  }

  let asking = null;
  main.addEventListener("input", ({ target }) => {
    asking = target.form?.method === "get" && !target.form.hasAttribute("action") ? target.form : null;
  });

  // A change of language reloads the page in its place, and so finds its draft.
  document.querySelector("button[name=language]")?.form.addEventListener("submit", async (event) => {
    // What is typed into a form that only asks, such as the calculator's, goes into the address.
    if (asking) event.target.elements.next.value = `${location.pathname}?${new URLSearchParams(new FormData(asking))}`;
    if (asking || !touched.size) return;
    event.preventDefault();
    const body = new URLSearchParams(new FormData(event.target, event.submitter));
    await fetch(event.target.action, { method: "POST", body, redirect: "manual" });
    location.reload();
  });

  // A double click sends a form once, and its second half cannot press a button on the next page.

  let sentAt = -Infinity;
  window.addEventListener("pageshow", ({ persisted }) => {
    if (persisted && sentAt > 0) location.reload(); // The page is from before its form was sent.
    sentAt = -Infinity;
  });
  main.addEventListener("click", (event) => {
    if (event.detail > 1 && forms.includes(event.target.closest("button, [type=submit]")?.form)) event.preventDefault();
  });
  main.addEventListener("submit", (event) => {
    if (!forms.includes(event.target) || event.defaultPrevented) return;
    if (event.timeStamp - sentAt < SENDING_WAIT) event.preventDefault();
    else sentAt = event.timeStamp;
  });

  // A warning is about the values that were sent. If it holds for the new ones, it comes again.
  main.addEventListener("input", ({ target }) => {
    if (!forms.includes(target.form) || target.matches("textarea, [type=checkbox], [type=radio]")) return;
    for (const outdated of target.form.querySelectorAll(".to-tick, .notice[role=alert]")) outdated.remove();
  });

  // A preview never passes for that of newer values: it fades until it is current, or says why not.

  let edits = 0;
  main.addEventListener("input", ({ target }) => {
    const form = target.closest("form");
    const asker = form?.querySelector("[hx-trigger^=edited]");
    if (!asker || target.name === "accept_warnings") return;
    edits += 1;
    document.querySelector(asker.getAttribute("hx-target")).ariaBusy = "true";
    form.dispatchEvent(new Event("edited"));
  });
  const isPreview = (asker) => asker.matches("[hx-trigger^=edited]");
  main.addEventListener("htmx:configRequest", ({ detail }) => {
    if (isPreview(detail.elt)) Object.assign(detail, { timeout: PREVIEW_WAIT, edits });
  });
  for (const type of ["beforeSwap", "sendError", "timeout"]) {
    main.addEventListener(`htmx:${type}`, ({ detail }) => {
      const { requestConfig, target, xhr } = detail;
      if (!isPreview(requestConfig.elt)) return;
      if (requestConfig.edits !== edits) {
        detail.shouldSwap = false; // It answers earlier values, and the newer ones are asked next.
        return;
      }
      target.ariaBusy = null;
      if (xhr.status !== 200) target.replaceChildren(notice("warning", about.noPreview));
    });
  }
}
