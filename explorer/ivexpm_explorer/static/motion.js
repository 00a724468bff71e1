// A cursor that runs along a figure's curves, and the object that they describe. It precedes plot.js
// in one module. Dragging and playing need no kernel, which hears only where the cursor comes to rest.
const PLAY_SECONDS = 6;  // for all frames
const CALM_JUMPS = 8;  // in place of smooth motion, for those who ask for less of it
const GLIDE_MILLISECONDS = 300;
const KEY_MILLISECONDS = 250;  // keys that are closer than this make one move
const FRAME_KEYS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10, Home: -Infinity, End: Infinity };

const isCalm = () => matchMedia("(prefers-reduced-motion: reduce)").matches;
const within = (value, low, high) => Math.min(high, Math.max(low, value));
const svgTag = (name, attributes) => `<${name} ${Object.entries(attributes).map(([key, value]) => `${key}="${value}"`).join(" ")}/>`;

function between(values, frame) {
  const [before, after] = [values[Math.floor(frame)], values[Math.ceil(frame)]];
  return before == null || after == null ? null : before + (after - before) * (frame % 1);
}

// Each body is drawn around x, with the heights of the figure's own axis.
const BODIES = {
  spring({ x, top, bottom, zero, lead, others }) {
    const weight = (y, look) => svgTag("rect", { x: x - 17, y: y - 9, width: 34, height: 18, rx: 4, ...look });
    const parts = [svgTag("path", { class: "ivexpm-body-wall", d: `M${x - 24} ${top - 6}h48` })];
    if (zero > top && zero < bottom) parts.push(svgTag("path", { class: "ivexpm-body-rest", d: `M${x - 28} ${zero}h56` }));
    parts.push(...others.map(({ y, colour }) => weight(y, { fill: colour, opacity: 0.22 })));
    if (!lead) return parts;
    const [start, length, turns] = [top - 6, Math.max(0, lead.y - top - 3), 14];
    const coil = Array.from({ length: turns }, (_, k) => `L${x + (k % 2 ? -10 : 10)} ${start + length * (0.06 + 0.88 * (k + 0.5) / turns)}`);
    const d = `M${x} ${start}v${0.06 * length}${coil.join("")}L${x} ${start + 0.94 * length}V${start + length}`;
    return [...parts, svgTag("path", { class: "ivexpm-body-coil", d }), weight(lead.y, { class: "ivexpm-body-weight", fill: lead.colour })];
  },
  tank({ x, top, zero, lead, others }) {
    const water = lead ? [svgTag("rect", { class: "ivexpm-body-water", x: x - 22, y: lead.y, width: 44, height: Math.max(0, zero - lead.y) })] : [];
    const levels = others.map(({ y, colour }) => svgTag("path", { d: `M${x - 22} ${y}h44`, stroke: colour }));
    return [...water, ...levels, svgTag("path", { class: "ivexpm-body-wall", d: `M${x - 23} ${top}V${zero}h46V${top}` })];
  },
};

function followMotion(model, over, area, place) {
  const stage = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const [thumb, tag, play] = ["div", "span", "button"].map((name) => document.createElement(name));
  stage.setAttribute("class", "ivexpm-stage");
  stage.ariaHidden = true;
  Object.assign(thumb, { className: "ivexpm-playhead", tabIndex: 0, role: "slider", ariaLabel: "Time in the picture", ariaValueMin: 0 });
  play.className = "ivexpm-play";
  thumb.append(tag);
  let frames = {}, frame = 0, text = "", animation = 0, keyTimer = 0, isDragged = false, size = [0, 0];
  const last = () => frames.x.length - 1;
  const isPlayable = () => Boolean(frames.texts?.length);

  function paint() {
    if (!frames.x) return;
    const { left, top, right } = model.get("view").margin;
    const [width, bottom] = [size[0] - left - right, size[1] - model.get("view").margin.bottom];
    const height = (share) => bottom - within(share, 0, 1) * (bottom - top);
    const share = between(frames.x, frame);
    const [x, bodyX, isSeen] = [left + share * width, size[0] - right / 2 + 6, share > -0.001 && share < 1.001];
    const points = frames.curves.map((curve) => ({ ...curve, at: between(curve.y, frame) }))
      .filter(({ at }) => at !== null && at >= 0 && at <= 1).map((point) => ({ ...point, y: height(point.at) }));
    const lead = points.findLast(({ thin }) => !thin);
    const bars = (at) => frames.bands.flatMap(({ colour, ends }, k) => {
      const [low, high] = ends.map((values) => between(values, frame));
      return low === null || high === null ? [] : [svgTag("path", { d: `M${at} ${height(low)}V${height(high)}`, stroke: colour, "stroke-width": k ? 3 : 7 })];
    });
    const parts = [];
    if (isSeen) {
      parts.push(svgTag("path", { class: "ivexpm-stage-rule", d: `M${x} ${top}V${bottom}` }), ...bars(x));
      if (lead && frames.body) parts.push(svgTag("path", { class: "ivexpm-body-rest", d: `M${x} ${lead.y}H${bodyX}` }));
      parts.push(...points.map(({ y, colour, thin }) => svgTag("circle", { cx: x, cy: y, r: thin ? 2 : 4.5, fill: colour })));
    }
    if (frames.body) {
      const others = points.filter((point) => point !== lead);
      parts.push(...bars(bodyX - 31), ...BODIES[frames.body]({ x: bodyX, top, bottom, zero: height(frames.zero), lead, others }));
    }
    stage.innerHTML = size[0] ? parts.join("") : "";  // numbers and our own colours, never a user's text
    if (!isPlayable()) return;
    if (isSeen && size[0]) {  // Only a download shows this; on the page the thumb's tag says it.
      stage.insertAdjacentHTML("beforeend", svgTag("text", { x: x + (share > 0.8 ? -5 : 5), y: top + 9, "text-anchor": share > 0.8 ? "end" : "start" }));
      stage.lastChild.textContent = text;
    }
    thumb.style.left = `${100 * within(share, 0, 1)}%`;
    thumb.style.setProperty("--share", within(share, 0, 1));
    if (tag.textContent !== text) tag.textContent = text;
    if (!animation) Object.assign(thumb, { ariaValueMax: last(), ariaValueNow: Math.round(frame), ariaValueText: text });
  }
  function go(to) {
    frame = within(to, 0, last());
    text = frames.texts[Math.round(frame)];
    paint();
  }
  function halt() {
    cancelAnimationFrame(animation);
    clearTimeout(keyTimer);
    animation = keyTimer = 0;
    play.textContent = "Play";
    play.dataset.playing = false;
  }
  function rest() {
    halt();
    if (!isPlayable()) return;
    go(Math.round(frame));
    model.send({ frame });
  }
  play.onclick = () => {
    if (animation) return rest();
    let done = frame >= last() ? 0 : frame / last(), before;
    const advance = (now) => {
      done += Math.min(now - (before ?? now), 250) / (1000 * PLAY_SECONDS);  // A hidden tab only waits.
      before = now;
      go(isCalm() ? Math.max(done < frame / last() ? frame : 0, Math.round(last() * Math.floor(done * CALM_JUMPS) / CALM_JUMPS)) : done * last());
      if (done >= 1 || !size[0]) rest();
      else animation = requestAnimationFrame(advance);
    };
    halt();
    go(done * last());
    play.textContent = "Pause";
    play.dataset.playing = true;
    animation = requestAnimationFrame(advance);
  };
  function goToPointer(event) {
    const distances = frames.x.map((x) => Math.abs(x - within(place(event)[0], 0, 1)));
    go(distances.indexOf(Math.min(...distances)));
  }
  // The figure beneath would pan, or show its readout.
  for (const type of ["pointerdown", "pointermove", "click"]) thumb.addEventListener(type, (event) => event.stopPropagation());
  thumb.onpointerenter = () => model.get("reading").at && area.onblur();
  let grabbed = null;  // where the pointer went down, until it has moved
  thumb.onpointerdown = (event) => {
    if (event.button) return;
    if (animation) rest();
    [isDragged, grabbed] = [true, event.clientX];
    thumb.setPointerCapture(event.pointerId);
  };
  thumb.onpointermove = (event) => {
    if (!isDragged || (grabbed !== null && Math.abs(event.clientX - grabbed) < 3)) return;
    grabbed = null;
    goToPointer(event);
  };
  thumb.onlostpointercapture = () => { isDragged = false; if (grabbed === null) rest(); };
  thumb.onkeydown = (event) => {
    if (!FRAME_KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    const isBackwards = frames.x[0] > frames.x[last()] && Number.isFinite(FRAME_KEYS[event.key]);
    const step = FRAME_KEYS[event.key] * (isBackwards ? -1 : 1);
    halt();
    go((step > 0 ? Math.floor(frame + 1e-6) : Math.ceil(frame - 1e-6)) + step);
    keyTimer = setTimeout(rest, KEY_MILLISECONDS);
  };

  // Where the kernel plays the time, the cursor glides over each of its short steps.
  function glide(from, to) {
    const started = performance.now();
    const advance = () => {
      const done = Math.min(1, (performance.now() - started) / GLIDE_MILLISECONDS);
      frame = from + done * (to - from);
      animation = done < 1 ? requestAnimationFrame(advance) : 0;
      paint();
    };
    advance();
  }
  function update() {
    const before = frame;
    frames = model.get("view").frames ?? {};
    if (frames.x && !stage.isConnected) over.before(stage);
    if (!frames.x) stage.remove();
    if (isPlayable() && !thumb.isConnected) { area.append(thumb); over.prepend(play); }
    if (!isPlayable()) { halt(); thumb.remove(); play.remove(); }
    if (!animation && !isDragged && !keyTimer) ({ frame = 0, text = "" } = model.get("moment"));
    if (frames.x) frame = Math.min(frame, last());
    const isStep = frames.x && !isPlayable() && frame > before && frame - before < last() / 10;
    if (isStep && !isCalm()) glide(before, frame);
    else paint();
  }
  halt();
  model.on("change:view", update);
  model.on("change:moment", update);
  update();
  return {
    resize() { size = [over.clientWidth, over.clientHeight]; paint(); },
    click(event) { if (isPlayable() && event.pointerType === "mouse") { goToPointer(event); rest(); } },
    halt,
  };
}
