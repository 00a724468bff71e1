// Draws the layout from plots/canvas.py in pixels, so that text keeps its size on any screen.
const ROW = 19;
const MUTED = "var(--ivexpm-muted)";
const RULE = "var(--ivexpm-line)";

function add(parent, tag, attributes = {}, style = {}, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  Object.assign(node.style, style);
  node.textContent = text;
  return parent.appendChild(node);
}

function drawMark(parent, mark, paths) {
  const group = add(parent, "g", { "data-label": mark.label });
  for (const path of paths) {
    if (mark.kind === "dots") {
      for (const [cx, cy] of path.filter(Boolean)) {
        add(group, "circle", { cx, cy, r: mark.size }, { fill: mark.colour });
      }
      continue;
    }
    const area = mark.kind === "area";
    const d = path.map((p, k) => (p ? `${path[k - 1] ? "L" : "M"}${p}` : "")).join("");
    add(group, "path", { d: d && area ? `${d}Z` : d }, {
      fill: area ? mark.colour : "none",
      fillOpacity: mark.fill ?? 0,
      stroke: mark.colour,
      strokeWidth: area ? 1.2 : mark.thin ? 0.8 : 2.5,
      strokeOpacity: mark.thin ? 0.5 : 1,
      strokeDasharray: mark.dashed ? "6 4" : "none",
      strokeLinejoin: "round",
    });
  }
}

const KEYS = {
  line: (x, y) => [[x, y], [x + 16, y]],
  dots: (x, y) => [[x + 8, y]],
  area: (x, y) => [[x, y - 5], [x + 16, y - 5], [x + 16, y + 5], [x, y + 5]],
};

function draw(el, view) {
  const width = el.clientWidth;
  const height = el.clientHeight;
  if (!view.marks || width < 120) return;
  const svg = el.querySelector("svg") ?? add(el, "svg", { role: "img" });
  const letter = 0.6 * parseFloat(getComputedStyle(el).fontSize);
  svg.replaceChildren();
  const size = { width, height, viewBox: `0 0 ${width} ${height}`, "aria-label": view.description };
  for (const [name, value] of Object.entries(size)) svg.setAttribute(name, value);
  const write = (text, x, y, anchor, fill = MUTED) =>
    add(svg, "text", { x, y, "text-anchor": anchor }, { fill }, text);

  let [keyX, keyY] = [2, 9];
  for (const mark of view.marks.filter((mark) => mark.label)) {
    const text = write(mark.label, 0, 0, "start", "var(--ivexpm-ink)");
    const length = text.getComputedTextLength() + 21;
    if (keyX > 2 && keyX + length > width) [keyX, keyY] = [2, keyY + ROW];
    text.setAttribute("x", keyX + 21);
    text.setAttribute("y", keyY + 4);
    drawMark(svg, { ...mark, label: "" }, [KEYS[mark.kind](keyX, keyY)]);
    keyX += length + 14;
  }

  let left = 28 + letter * Math.max(2, ...view.y.ticks.map(([, text]) => text.length));
  const top = keyY + ROW;
  let [w, h] = [width - left - 14, height - top - 42];
  if (view.aspect) {
    const fit = Math.min(w, h * view.aspect);
    left += (w - fit) / 2;
    [w, h] = [fit, fit / view.aspect];
  }
  const line = (x1, y1, x2, y2, style) => add(svg, "line", { x1, y1, x2, y2 }, style);
  const longest = letter * Math.max(...view.x.ticks.map(([, text]) => text.length)) + 6;
  const every = Math.ceil((longest * view.x.ticks.length) / w);
  view.x.ticks.forEach(([at, text], k) => {
    line(left + at * w, top + h, left + at * w, top + h + 4, { stroke: MUTED });
    if (k % every === 0) write(text, left + at * w, top + h + 17, "middle");
  });
  for (const [at, text] of view.y.ticks) {
    line(left, top + (1 - at) * h, left + w, top + (1 - at) * h, { stroke: RULE });
    write(text, left - 6, top + (1 - at) * h + 4, "end");
  }
  line(left, top + h, left + w, top + h, { stroke: MUTED });
  write(view.x.label, left + w / 2, top + h + 36, "middle");
  const labelX = left - 17 - letter * Math.max(2, ...view.y.ticks.map(([, text]) => text.length));
  write(view.y.label, -top - h / 2, labelX, "middle").setAttribute("transform", "rotate(-90)");
  if (view.cursor !== null) {
    const x = left + view.cursor * w;
    line(x, top, x, top + h, { stroke: MUTED, strokeDasharray: "2 3" });
  }
  const clip = `ivexpm-clip-${Math.random().toString(36).slice(2)}`;
  add(add(svg, "clipPath", { id: clip }), "rect", { x: left, y: top, width: w, height: h });
  const plot = add(svg, "g", { "clip-path": `url(#${clip})` });
  const place = (p) => p && [(left + p[0] * w).toFixed(1), (top + (1 - p[1]) * h).toFixed(1)];
  for (const mark of view.marks) drawMark(plot, mark, mark.paths.map((path) => path.map(place)));
}

export default {
  render({ model, el }) {
    el.classList.add("ivexpm-canvas");
    const redraw = () => draw(el, model.get("view"));
    const observer = new ResizeObserver(redraw);
    observer.observe(el);
    model.on("change:view", redraw);
    return () => observer.disconnect();
  },
};
