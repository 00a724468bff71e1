// The heading of a fold. The browser remembers the visitor's choice; see widgets/fold.py.
const storageKey = (model) => `ivexpm-fold-v1-${model.get("key")}`;

function render({ model, el }) {
  const button = Object.assign(document.createElement("button"), { type: "button", textContent: model.get("title") });
  el.classList.add("ivexpm-fold-heading");
  el.append(button);
  const tell = (isOpen) => { model.set("is_open", isOpen); model.save_changes(); };
  const draw = () => button.setAttribute("aria-expanded", model.get("is_open"));
  model.on("change:is_open", draw);
  // Storage is refused in some private windows and frames.
  button.onclick = () => {
    tell(!model.get("is_open"));
    try { localStorage.setItem(storageKey(model), model.get("is_open")); } catch { /* for this visit only */ }
  };
  try { if (localStorage.getItem(storageKey(model)) === "true") tell(true); } catch { /* it stays closed */ }
  draw();
}

export default { render };
