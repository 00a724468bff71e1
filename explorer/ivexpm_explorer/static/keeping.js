// Carries the input of a served page over a reload, in the tab's own storage. Unlike the address,
// that holds a large matrix too, and text that no kernel has seen.
const KEPT_KEY = `ivexpm-kept-1:${location.pathname}`;
const KEPT_TEXTS = {
  time: ".ivexpm-time .ivexpm-number input",
  uncertainty: ".ivexpm-uncertainty .ivexpm-number input",
  parameters: ".ivexpm-parameters textarea",
};
const KEPT_SIMULATE_TEXTS = Object.fromEntries(
  ["start", "end", "B", "C", "D", "inputs", "limits", "states", "input_names", "outputs"]
    .map((name) => [name, `.ivexpm-simulate-${name} input`]),
);
const PASTE_BOX = ".ivexpm-paste:not(.ivexpm-parameters) textarea";

// The last state that the kernel sent, with the texts as they stand on the page.
function stateOnShow(model, root, textOf) {
  const state = JSON.parse(model.get("snapshot"));
  const cells = Array.from(root.querySelectorAll(".ivexpm-cell input"), textOf);
  const size = Math.sqrt(cells.length);
  if (size && Number.isInteger(size)) {
    state.cells = Array.from({ length: size }, (_, row) => cells.slice(row * size, (row + 1) * size));
  }
  for (const [name, selector] of Object.entries(KEPT_TEXTS)) {
    state[name] = textOf(root.querySelector(selector)) ?? state[name];
  }
  for (const [name, selector] of Object.entries(KEPT_SIMULATE_TEXTS)) {
    const text = textOf(root.querySelector(selector));
    if (text !== undefined && text !== (state.pages.simulate?.[name] ?? "")) {
      state.pages.simulate = { ...state.pages.simulate, [name]: text };
      state.version = 2;  // Version 1 would give an empty start another meaning.
    }
  }
  return JSON.stringify(state);
}

// What this tab kept, unless the visitor has asked for another state or for a fresh page.
function keptInput() {
  try {
    const kept = JSON.parse(sessionStorage.getItem(KEPT_KEY));
    const returning = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
    return kept?.hash === location.hash && (returning || kept.offline) ? kept : null;
  } catch {
    return null;  // Storage is refused in some private windows and frames.
  }
}

function keepInput(model, root, signal) {
  let typed = false;
  // On reconnecting, Jupyter may put the kernel's older texts back in the boxes.
  let held = null;
  const hold = (on) => {
    held = on ? new Map(Array.from(root.querySelectorAll("input, textarea"), (box) => [box, box.value])) : null;
  };
  const textOf = (box) => held?.get(box) ?? box?.value;
  root.addEventListener("input", ({ target }) => {
    typed = true;
    held?.set(target, target.value);
  }, { signal, capture: true });

  function store() {
    // An untouched page may still be opening what was kept, which must not be overwritten.
    if (!root.isConnected || (!typed && model.get("link") === null)) return true;
    try {
      sessionStorage.removeItem(KEPT_KEY);
      sessionStorage.setItem(KEPT_KEY, JSON.stringify({
        hash: location.hash,
        offline: root.hasAttribute("data-offline"),
        state: stateOnShow(model, root, textOf),
        paste: textOf(root.querySelector(PASTE_BOX)) ?? "",
      }));
      return true;
    } catch {
      return false;
    }
  }

  // Phones and discarded tabs only ever report that they are hidden.
  window.addEventListener("beforeunload", store, { signal, capture: true });
  document.addEventListener("visibilitychange", () => document.hidden && store(), { signal });
  const download = () => saveFile("ivexpm-state.json", new Blob([`${stateOnShow(model, root, textOf)}\n`], { type: "application/json" }));
  return { store, download, hold };
}
