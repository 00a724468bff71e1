// Follows the bar's other scripts in one module. What comes from the kernel is only ever set as text.
const BAR = `
  <div class="ivexpm-brand"><span class="ivexpm-logo">[e<sup>tA</sup>]</span><h1>ivexpm</h1></div>
  <nav aria-label="Pages"></nav>
  <div class="ivexpm-welcome" hidden>
    <span>New to intervals?</span><button data-do="tour">Take the tour</button><button data-do="decline">No thanks</button>
  </div>
  <div class="ivexpm-tools">
    <details><summary>File</summary><div>
      <button data-do="choose">Open a state or a matrix…</button>
      <button data-do="save">Save state</button>
      <small>Download the enclosure</small>
      <button data-do="csv">CSV</button><button data-do="json">JSON</button><button data-do="tex">LaTeX</button>
    </div></details>
    <details><summary>Share</summary><div>
      <button data-do="link" data-served>Copy link</button>
      <button data-do="link-with-answers" data-served hidden>Copy with my answers</button>
      <button data-do="python">Copy as Python</button>
    </div></details>
    <button data-do="projector" aria-pressed="false" title="Larger text and stronger contrast">Projector</button>
    <button data-do="dark" aria-pressed="false" data-served>Dark</button>
    <button data-do="help" aria-haspopup="dialog">Help</button>
    <input type="file" hidden>
  </div>
  <dialog class="ivexpm-help" aria-label="Help" closedby="any">
    <form method="dialog"><h2>Glossary</h2><button data-do="tour">Take the tour</button><button autofocus>Close</button></form>
    <dl tabindex="0"></dl>
  </dialog>
  <div class="ivexpm-message" hidden><span role="alert"></span><button data-do="dismiss">Dismiss</button></div>
  <div class="ivexpm-copied" hidden>
    <span role="status"></span><button data-do="close">Close</button>
    <textarea readonly aria-label="Text to copy" spellcheck="false"></textarea>
  </div>`;

// Storage is refused in some private windows and frames.
const recall = (name) => { try { return localStorage.getItem(`ivexpm-${name}`); } catch { return null; } };
const remember = (name, value) => { try { localStorage.setItem(`ivexpm-${name}`, value); } catch { /* for this visit only */ } };

function follow(model, name, draw) {
  model.on(`change:${name}`, () => draw(model.get(name)));
  draw(model.get(name));
}

async function offer(panel, text) {
  const [status, box] = [panel.querySelector("span"), panel.querySelector("textarea")];
  panel.hidden = false;
  box.value = text;
  box.rows = Math.min(Math.max(text.split("\n").length, 3), 16);
  box.focus();
  box.select();
  // There is no navigator.clipboard on plain http beyond loopback, as in a classroom.
  const copied = await navigator.clipboard?.writeText(text).then(() => true, () => false) || document.execCommand("copy");
  status.textContent = copied ? "Copied to the clipboard." : "Selected: press Ctrl+C or ⌘C to copy.";
}

function drawNavigation(model, nav) {
  for (const page of model.get("pages")) {
    const button = nav.appendChild(make("button", { textContent: page[0].toUpperCase() + page.slice(1) }));
    Object.assign(button.dataset, { do: "page", page });
  }
  follow(model, "page", (page) => {
    for (const button of nav.children) button.setAttribute("aria-current", button.dataset.page === page && "page");
  });
}

function render({ model, el }) {
  const ended = new AbortController();
  const { signal } = ended;
  const [served, view] = [model.get("served"), Math.random()];  // Only the view that asked takes a reply.
  const find = (selector) => el.querySelector(selector);
  el.classList.add("ivexpm-toolbar");
  el.innerHTML = BAR;
  drawPicker(model, el);
  if (!served) el.querySelectorAll("[data-served]").forEach((button) => button.remove());
  if (model.get("pages").length) drawNavigation(model, find("nav"));
  else find("nav").remove();
  const [chooser, copied, menus] = [find("input"), find(".ivexpm-copied"), [...el.querySelectorAll("details")]];
  const [welcome, help] = [find(".ivexpm-welcome"), find(".ivexpm-help")];
  // The tour is offered once, and never to a visitor who came for a link.
  if (served && model.get("pages").length && !location.hash && !recall("welcomed")) {
    welcome.hidden = false;
    remember("welcomed", true);
  }
  const tour = () => {
    welcome.hidden = true;
    help.close();
    if (model.get("page") !== "explore") model.send({ do: "page", page: "explore" });
    startTour(el, el.closest(".ivexpm"), signal);
  };

  follow(model, "page", (page) => {
    help.querySelector("[data-do=tour]").hidden = page !== "explore" && !model.get("pages").length;
    if (page !== "explore") welcome.hidden = true;
    find("[data-do=link-with-answers]")?.toggleAttribute("hidden", page !== "lessons");
    for (const item of find(".ivexpm-tools").querySelectorAll("small, [data-do=csv], [data-do=json], [data-do=tex]")) item.style.display = page === "playground" ? "none" : "";
    find(".ivexpm-tools small").textContent = `Download the ${page === "simulate" ? "simulation" : "enclosure"}`;
  });

  const switches = {
    dark: (on) => { document.body.dataset.jpThemeLight = !on; },
    projector: (on) => el.closest(".ivexpm").toggleAttribute("data-projector", on),
  };
  const turn = (name, on) => {
    switches[name](on);
    find(`[data-do=${name}]`).setAttribute("aria-pressed", on);
  };
  const closeMenus = (except) => menus.forEach((menu) => {
    if (menu === except || !menu.open) return;
    if (menu.contains(document.activeElement)) menu.firstElementChild.focus();
    menu.open = false;
  });
  const closeCopied = () => {
    if (copied.contains(document.activeElement)) menus[1].firstElementChild.focus();
    copied.hidden = true;
  };

  el.addEventListener("click", ({ target }) => {
    const { do: action, page } = target.dataset;
    if (!action) return;
    closeMenus();
    if (action in switches) {
      const on = target.getAttribute("aria-pressed") !== "true";
      turn(action, on);
      if (served) remember(action, on);
    } else if (action === "choose") chooser.click();
    else if (action === "close") closeCopied();
    else if (action === "help") openHelp(model.get("glossary"), help);
    else if (action === "tour") tour();
    else if (action === "decline") welcome.hidden = true;
    else model.send({ do: action, page, view });
  });
  for (const type of ["pointerdown", "focusin"]) {
    document.addEventListener(type, ({ target }) => closeMenus(target.closest?.("details")), { signal });
  }
  el.addEventListener("keydown", ({ key }) => {
    if (key === "Escape") { closeMenus(); closeCopied(); }
  });
  chooser.onchange = async () => {
    const [file] = chooser.files;
    if (!file) return;
    const buffers = file.size && file.size <= model.get("upload_limit") ? [await file.arrayBuffer()] : [];
    model.send({ do: "open", name: file.name, size: file.size }, undefined, buffers);
    chooser.value = "";  // so that the same file can be opened again
  };
  model.on("msg:custom", (reply) => {
    if (reply.view !== view) return;
    if (reply.name) return saveFile(reply.name, new Blob([reply.text], { type: "text/plain;charset=utf-8" }));
    if (!reply.do.startsWith("link")) return offer(copied, reply.text);
    offer(copied, sharedAddress(reply.text).href);
  });
  follow(model, "message", (message) => {
    find(".ivexpm-message").hidden = !message;
    find(".ivexpm-message span").textContent = message;
  });

  if (served) {
    followAddress(model, find("nav"), signal);
    // The address decides first, then the visitor's choice, then the system.
    const system = matchMedia("(prefers-color-scheme: dark)"), startsDark = document.body.dataset.jpThemeLight === "false";
    const followSystem = () => turn("dark", recall("dark") ? recall("dark") === "true" : startsDark || system.matches);
    if (new URLSearchParams(location.search).has("theme")) turn("dark", startsDark);
    else {
      followSystem();
      system.addEventListener("change", followSystem, { signal });
    }
  }
  whenAttached(el, signal, (root) => {
    mendControls(root, signal);
    explainTerms(model.get("glossary"), el, root, signal);
    if (!served) return;  // In a notebook, Ctrl+Z belongs to the notebook.
    watchConnection(model, el, root, signal);
    turn("projector", recall("projector") === "true");
    root.addEventListener("keydown", (event) => {
      const key = event.key.toLowerCase();
      const inOtherText = event.target.matches("textarea, input:is([type=text], [type=number])") && !event.target.closest(".ivexpm-cell");
      if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(key) || inOtherText) return;
      event.preventDefault();
      model.send({ do: key === "y" || event.shiftKey ? "redo" : "undo" });
    }, { signal, capture: true });
  });
  return () => ended.abort();
}

export default { render };
