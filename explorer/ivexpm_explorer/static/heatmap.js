const UNBOUNDED = 255;
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

const channels = (el, name) => {
  const hex = getComputedStyle(el).getPropertyValue(name).trim();
  return [1, 3, 5].map((start) => parseInt(hex.slice(start, start + 2), 16));
};

function draw(model, el) {
  const { size, shades, labels, ends, exact, unbounded, entry } = model.get("view");
  if (!size) return;
  const levels = new Uint8Array(shades.buffer, shades.byteOffset, shades.byteLength);
  const [heat, alarm] = [channels(el, "--ivexpm-heat"), channels(el, "--ivexpm-danger")];
  const image = new ImageData(size, size);
  levels.forEach((level, k) => image.data.set([...(level === UNBOUNDED ? alarm : heat), level], 4 * k));
  const canvas = el.querySelector("canvas");
  canvas.width = canvas.height = size;
  canvas.getContext("2d").putImageData(image, 0, 0);

  const overlay = el.querySelector(".ivexpm-heat-labels");
  overlay.style.gridTemplate = `repeat(${size}, 1fr) / repeat(${size}, minmax(0, 1fr))`;
  overlay.replaceChildren(...labels.map((text, k) => {
    const label = document.createElement("span");
    label.textContent = text;
    label.classList.toggle("ivexpm-on-strong", levels[k] > 170);
    return label;
  }));
  const share = 100 / size;
  el.querySelector(".ivexpm-heat-cursor").style.cssText =
    `top:${entry[0] * share}%;left:${entry[1] * share}%;width:${share}%;height:${share}%`;
  const [high, ramp, low, special] = el.querySelector(".ivexpm-heat-key").children;
  [low.textContent, high.textContent] = ends.length ? ends : ["", ""];
  ramp.style.visibility = ends.length ? "" : "hidden";
  special.textContent = [exact && "blank: 0", unbounded && "red: ∞"].filter(Boolean).join("\n");
}

export default {
  render({ model, el }) {
    el.classList.add("ivexpm-heat");
    el.innerHTML = `
      <div class="ivexpm-heat-map" tabindex="0" role="application"
           aria-label="Widths by row and column. The arrow keys select an entry.">
        <canvas></canvas><div class="ivexpm-heat-labels"></div><div class="ivexpm-heat-cursor"></div>
      </div>
      <div class="ivexpm-heat-key"><span></span><i></i><span></span><span></span></div>`;
    const map = el.querySelector(".ivexpm-heat-map");
    map.onclick = (event) => {
      const { size } = model.get("view");
      if (!size) return;
      const { top, left, width, height } = map.getBoundingClientRect();
      model.send({
        row: Math.floor(((event.clientY - top) / height) * size),
        column: Math.floor(((event.clientX - left) / width) * size),
      });
    };
    map.onkeydown = (event) => {
      const [move, { entry }] = [MOVES[event.key], model.get("view")];
      if (!move || !entry) return;
      event.preventDefault();
      event.stopPropagation();
      model.send({ row: entry[0] + move[0], column: entry[1] + move[1] });
    };
    // The colours are CSS variables, which can be read only once the element is on the page.
    const shown = new ResizeObserver(() => draw(model, el));
    shown.observe(map);
    model.on("change:view", () => draw(model, el));
    const theme = new MutationObserver(() => draw(model, el));
    theme.observe(document.body, { attributeFilter: ["data-jp-theme-light"] });
    return () => { shown.disconnect(); theme.disconnect(); };
  },
};
