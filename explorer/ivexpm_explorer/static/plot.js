// What surrounds a bqplot figure: legend, caption, readout and gestures. The kernel answers
// `pointer` with `reading`, and `window` with a redraw; see plots/plot.py.
const WHOLE = [0, 1, 0, 1];
const LEAST = 1e-3;  // the share of an axis that the deepest zoom shows
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const HELP = "Arrow keys read values, plus and minus zoom, Shift with arrows pans, 0 resets.";
const PARTS = `<div class="ivexpm-plot-keys"></div>
  <div class="ivexpm-plot-over"><div class="ivexpm-plot-area" tabindex="0" role="application">
    <i hidden></i><div class="ivexpm-readout" role="status"></div></div>
    <div class="ivexpm-zoom"><button aria-label="Reset the zoom">Reset</button
      ><button aria-label="Zoom in" title="Zoom in (Ctrl + wheel, or pinch), then drag to pan">+</button
      ><button aria-label="Zoom out" title="Zoom out">−</button></div></div>
  <div class="ivexpm-plot-caption"></div>`;

const make = (tag, textContent = "") => Object.assign(document.createElement(tag), { textContent });

function legendKey({ label, value, kind, text, colour, width, fill, opacity, dashed }) {
  const [key, sample] = [make("span"), make("i", text)];
  sample.className = `ivexpm-key-${text ? "text" : kind}`;
  sample.style.cssText = `color:${colour};--width:${width}px;--fill:${100 * fill}%;--style:${dashed ? "dashed" : "solid"};opacity:${opacity}`;
  key.append(sample, make("span", label), ...(value ? [" ", make("b", value)] : []));
  key.dataset.label = label;
  return key;
}

function render({ model, el }) {
  el.classList.add("ivexpm-surround");
  el.innerHTML = PARTS;
  const [legend, over, caption] = el.children;
  const [area, tools] = over.children;
  const [ring, readout] = area.children;
  const [reset, closer, farther] = tools.children;
  const tell = (name, value) => { model.set(name, value); model.save_changes(); };
  let count = 0;  // makes a repeated click or key a change
  const point = (pointer) => tell("pointer", { ...pointer, count: count++ });

  // bqplot gives all curves of a mark one width and one dash, so these are set row by row.
  let [singled, keysShown] = [];
  function stroke() {
    el.parentElement?.querySelectorAll(".curve").forEach(({ style }, k) => {
      const [label, width, dashed] = model.get("view").strokes?.[k] ?? ["", 0];
      style.setProperty("--width", width);
      style.setProperty("--dashes", !dashed || width >= 4 ? "none" : width > 1 ? "5 6" : "1 4");
      style.opacity = singled && singled !== label ? 0.12 : "";
    });
  }
  function draw() {
    const view = model.get("view");
    if (!view.keys) return;
    stroke();
    const keys = JSON.stringify([view.keys, view.missing]);
    if (keys !== keysShown) legend.replaceChildren(...view.keys.map(legendKey), ...(view.missing ? [make("em", `some values (${view.missing}) lie off this scale`)] : []));
    keysShown = keys;
    if (caption.textContent !== view.caption) caption.textContent = view.caption;
    area.ariaLabel = `${view.title}. ${HELP}${view.picks ? " Enter chooses." : ""}`;
    area.classList.toggle("ivexpm-picks", view.picks);
    area.style.inset = ["top", "right", "bottom", "left"].map((side) => `${view.margin[side]}px`).join(" ");
  }
  function read() {
    const { at, lines = [] } = model.get("reading");
    readout.replaceChildren(...lines.map((line, k) => make(k ? "span" : "b", line)));
    ring.hidden = !at;
    if (!at) return;
    const [x, y] = [at[0] * area.clientWidth, (1 - at[1]) * area.clientHeight];
    ring.style.cssText = `left:${x}px;top:${y}px`;
    const left = Math.max(-area.offsetLeft, Math.min(x - readout.offsetWidth / 2, area.clientWidth - readout.offsetWidth));
    readout.style.cssText = `left:${left}px;top:${y > readout.offsetHeight + 14 ? y - readout.offsetHeight - 14 : y + 14}px`;
  }
  const isZoomed = () => model.get("window")[1] - model.get("window")[0] < 1;
  const showZoom = () => { reset.hidden = farther.disabled = !isZoomed(); over.classList.toggle("ivexpm-zoomed", isZoomed()); };

  // Magnify by `factor`, and carry what lay at `from` to `to`.
  function move(factor, from = model.get("reading").at ?? [0.5, 0.5], to = from) {
    tell("window", [0, 1].flatMap((k) => {
      const [low, high] = model.get("window").slice(2 * k);
      const size = Math.min(1, Math.max(LEAST, (high - low) / factor));
      const start = Math.min(1 - size, Math.max(0, low + from[k] * (high - low) - to[k] * size));
      return size > 0.999 ? [0, 1] : [start, start + size];
    }));
  }
  function place({ clientX, clientY }) {
    const { left, bottom, width, height } = area.getBoundingClientRect();
    return [(clientX - left) / width, (bottom - clientY) / height];
  }
  const held = new Map();
  const gap = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  const middle = (a, b) => place({ clientX: (a.clientX + b.clientX) / 2, clientY: (a.clientY + b.clientY) / 2 });
  let travelled = 0;
  area.onpointerdown = (event) => {
    if (event.button) return;
    held.set(event.pointerId, event);
    travelled = 0;
    area.setPointerCapture(event.pointerId);
  };
  area.onpointermove = (event) => {
    const before = held.get(event.pointerId);
    const other = [...held.values()].find(({ pointerId }) => pointerId !== event.pointerId);
    if (before) { held.set(event.pointerId, event); travelled += gap(before, event); }
    if (before && other) move(gap(event, other) / gap(before, other) || 1, middle(before, other), middle(event, other));
    else if (before && isZoomed() && event.pointerType !== "touch") move(1, place(before), place(event));
    else point({ at: place(event) });
  };
  area.onpointerup = area.onpointercancel = (event) => held.delete(event.pointerId);
  area.onpointerleave = (event) => event.pointerType === "touch" || point({});
  area.onblur = () => point({});
  area.onclick = (event) => {
    if (travelled > 8) return;
    point({ at: place(event) });
    model.send({ at: place(event) });
    motion.click(event);
  };
  // A plain wheel and one finger belong to the page.
  area.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    move(Math.exp(-Math.max(-30, Math.min(30, event.deltaY)) / 100), place(event));
  }, { passive: false });
  area.onkeydown = (event) => {
    const [step, { at }] = [STEPS[event.key], model.get("reading")];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (step && event.shiftKey) move(1, step.map((k) => k / 5), [0, 0]);
    else if (step) point(at ? { at, step } : { at: [0.5, 0.5] });
    else if (event.key === "Enter" && at) model.send({ at });
    else if (event.key === "Escape") point({});
    else if ("+=-0".includes(event.key)) move({ "-": 0.5, 0: 0 }[event.key] ?? 2);
    else return;
    event.preventDefault();
    event.stopPropagation();
  };
  followHandles(model, area, place);
  const motion = followMotion(model, over, area, place);
  reset.onclick = () => { tell("window", WHOLE); closer.focus(); };
  closer.onclick = () => move(2);
  farther.onclick = () => move(0.5);
  legend.onpointerover = (event) => { singled = event.target.closest("[data-label]")?.dataset.label; stroke(); };
  legend.onpointerleave = (event) => { if (event.pointerType !== "touch") singled = null; stroke(); };

  for (const [name, update] of Object.entries({ view: draw, reading: read, window: showZoom })) {
    model.on(`change:${name}`, update);
    update();
  }
  const drawn = new MutationObserver(stroke);
  const sized = new ResizeObserver(() => {
    const sheet = el.parentElement?.querySelector(".bqplot");
    sheet?.setAttribute("aria-hidden", true);
    if (sheet) drawn.observe(sheet, { childList: true, subtree: true });
    stroke();
    motion.resize();
    if (over.clientWidth) tell("size", [over.clientWidth, over.clientHeight]);
  });
  sized.observe(over);
  return () => { sized.disconnect(); drawn.disconnect(); motion.halt(); };
}

export default { render };
