// Gives Jupyter's stock controls, and our notes, the roles, names and keys that they lack, and
// figures their downloads.
const FOLD = ".jupyter-widget-Collapse-header";
const labelOf = (widget) => widget.querySelector(".widget-label").textContent;
// By selector, the attributes that an element must have. Null removes one.
const ATTRIBUTES = {
  [FOLD]: (fold) => ({
    role: "button", tabindex: 0, "aria-label": fold.textContent,  // without the glyph of its arrow
    "aria-expanded": fold.parentNode.matches(".jupyter-widget-Collapse-open"),
  }),
  [`${FOLD}, button, summary`]: () => ({ "data-lm-suppress-shortcuts": true }),  // JupyterLab would take Enter.
  '[title="null"]': () => ({ title: null }),
  "#rendered_cells .ivexpm-toolbar": () => ({ role: "banner" }),  // A notebook has its own landmarks.
  "#rendered_cells .ivexpm-page": () => ({ role: "main" }),
  ".ivexpm-title": () => ({ role: "heading", "aria-level": 2 }),
  ".ivexpm-error": () => ({ role: "alert" }),
  // A headline is read out when its search has ended, not at each step.
  ".ivexpm-sentence, .ivexpm-notice, .ivexpm-lesson-reply, .ivexpm-task-text, .ivexpm-exercise-goal, .ivexpm-form-result": (note) => ({ role: "status", "aria-busy": note.matches(".ivexpm-verdict:has(progress) *") }),
  ".widget-text input, .widget-textarea textarea": (box) => ({ "aria-invalid": box.matches(".ivexpm-invalid *") }),
  ".ivexpm-automatic input": (box) => ({ "aria-label": `${labelOf(box.closest(".ivexpm-option"))}: auto` }),
  ".ivexpm-lesson-tab": (tab) => ({ "aria-current": tab.matches(".ivexpm-current") }),
  ".ivexpm-witness-frame, .ivexpm-formula > .widget-htmlmath-content": () => ({ tabindex: 0 }),  // They may scroll.
};

// A slider knows only the number of its stop. The readout, even a hidden one, has the value.
function nameSlider(handle) {
  const slider = handle.closest(".widget-slider");
  const announce = (text) => handle.setAttribute("aria-valuetext", text);
  handle.setAttribute("aria-label", labelOf(slider));
  handle.closest(".noUi-target").noUiSlider.on("update.ivexpm", () => announce(slider.querySelector(".widget-readout").textContent));
  // The box beside it may hold a value between the stops, or beyond them.
  const box = slider.parentNode.querySelector(":scope > .ivexpm-number input");
  if (box) handle.addEventListener("focus", () => announce(box.value));
}

// A text box would run the rows of a block together. The editor shares them out among its cells,
// or takes a text that assigns A as the whole model, whatever the box held.
function pasteBlock(event) {
  const cell = event.target, text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  const isModel = /\bA\s*=|StateSpace|\bss\(/.test(text) && cell.matches(".ivexpm-cell input, .ivexpm-takes-model input");
  if (!isModel && !(cell.matches(".ivexpm-cell input") && /[\t\r\n]/.test(text))) return;
  event.preventDefault();
  cell.value = `${text}\n`.replace(/\r\n?|\n/g, "\u2028");
  cell.dispatchEvent(new Event("input", { bubbles: true }));
}

function mendControls(root, signal) {
  let frame = 0;
  const mend = () => {
    frame = 0;
    root.querySelectorAll(".ivexpm-card-head:has(+ .ivexpm-plot):not(:has(.ivexpm-downloads))").forEach((head) => addDownloads(head));  // An editor alone has no figures.js.
    for (const [selector, attributesOf] of Object.entries(ATTRIBUTES)) {
      for (const element of root.querySelectorAll(selector)) {
        for (const [name, value] of Object.entries(attributesOf(element))) {
          if (value === null) element.removeAttribute(name);
          else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
        }
      }
    }
    root.querySelectorAll(".widget-slider .noUi-handle:not([aria-label])").forEach(nameSlider);
  };
  const changes = new MutationObserver((records) => {
    if (records.some(({ target }) => !target.closest?.(".ivexpm-plot"))) frame ||= requestAnimationFrame(mend);
  });
  changes.observe(root, { subtree: true, childList: true, attributeFilter: ["class", "title"] });
  signal.addEventListener("abort", () => changes.disconnect());
  root.addEventListener("paste", pasteBlock, { signal });
  root.addEventListener("keydown", (event) => {
    if (!event.target.matches(FOLD) || !["Enter", " "].includes(event.key)) return;
    event.preventDefault();
    event.stopPropagation();
    event.target.click();
  }, { signal });
  mend();
}

// A widget has no parent while it is rendered. It gets a size once it is on the page.
function whenAttached(el, signal, start) {
  const sizes = new ResizeObserver(() => {
    const root = el.closest(".ivexpm");
    if (!root) return;
    sizes.disconnect();
    start(root);
  });
  sizes.observe(el);
  signal.addEventListener("abort", () => sizes.disconnect());
}
