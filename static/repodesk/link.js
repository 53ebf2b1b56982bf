// A password link has its token after the #, which no server or proxy is sent, so no log holds it.
// This posts it instead. Without JavaScript, its user pastes the link into the same form.
"use strict";
{
  const send = () => {
    if (!location.hash.startsWith("#link=")) return;
    const form = document.getElementById("link-form");
    form.elements.link.value = location.href;
    history.replaceState(null, "", location.pathname);
    form.submit();
  };
  window.addEventListener("hashchange", send);
  send();
}
