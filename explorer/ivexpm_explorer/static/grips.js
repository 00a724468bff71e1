// Intervals whose ends can be dragged; see widgets/grips.py. The kernel hears of one position at a
// time, and of the next once it has drawn that one.
const MOST_SHOWN = 3;  // More share one track, and a list chooses among them.
const ANSWER_MILLISECONDS = 700;
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

// The headline and the caption change their heights with each edit, which would move the grip under the hand.
function holdStill(el, isHeld) {
  for (const held of [el, el.closest(".ivexpm-figure-card")]) {
    for (let above = held?.previousElementSibling; above; above = above.previousElementSibling) {
      Object.assign(above.style, { height: isHeld ? `${above.offsetHeight}px` : "", overflow: isHeld ? "hidden" : "" });
    }
  }
}

function render({ model, el }) {
  el.classList.add("ivexpm-grips");
  let rows = [], names = "", chosen = "", gesture = "", held = null, waiting = null, timer = 0;
  const begin = () => { gesture = String(Math.random()); };
  function sendWaiting() {
    clearTimeout(timer);
    timer = waiting && setTimeout(sendWaiting, ANSWER_MILLISECONDS);
    if (waiting) model.send(waiting);
    waiting = null;
  }
  function createRow(label) {
    const [row, track, text] = [make("div"), make("span", { className: "ivexpm-grip-track" }), make("output", { ariaLive: "off" })];
    const inputs = [0, 1].map(() => make("input", { type: "range", min: 0, max: model.get("stops") }));
    const fill = () => inputs.forEach(({ value, max }, end) => track.style.setProperty(end ? "--high" : "--low", value / max));
    let shown;
    inputs.forEach((input, end) => {
      input.onfocus = begin;
      input.onpointerdown = () => { begin(); held = input; holdStill(el, true); };
      input.onpointerup = input.onpointercancel = () => { held = null; holdStill(el, false); if (waiting) sendWaiting(); };
      input.oninput = () => {
        input.value = Math[end ? "max" : "min"](...inputs.map(({ valueAsNumber }) => valueAsNumber));
        fill();
        if (waiting && (waiting.name !== shown.name || waiting.end !== end)) sendWaiting();
        waiting = { name: shown.name, end, stop: input.valueAsNumber, gesture };
        if (!timer) sendWaiting();
      };
    });
    track.append(...inputs);
    row.append(label, track, text);
    el.append(row);
    return (interval) => {
      shown = interval;
      text.textContent = interval.text;
      inputs.forEach((input, end) => {
        input.ariaLabel = `${end ? "Upper" : "Lower"} end of ${interval.name}`;
        input.ariaValueText = interval.ends[end];
        if (input !== held && !timer) input.value = interval.stops[end];
      });
      fill();
    };
  }
  function draw() {
    const intervals = model.get("intervals"), all = intervals.map(({ name }) => name);
    if (!all.includes(chosen)) [chosen] = all;
    if (names !== JSON.stringify(all)) {
      names = JSON.stringify(all);
      el.replaceChildren();
      if (all.length > MOST_SHOWN) {
        const list = make("select", { ariaLabel: "Interval to drag", onchange() { chosen = list.value; draw(); } });
        list.append(...all.map((name) => new Option(name, name, false, name === chosen)));
        rows = [createRow(list)];
      } else rows = all.map((name) => createRow(make("b", { textContent: name, title: "Drag an end of this interval" })));
    }
    rows.forEach((show, k) => show(intervals[all.length > MOST_SHOWN ? all.indexOf(chosen) : k]));
  }
  model.on("change:intervals", draw);
  model.on("msg:custom", () => { sendWaiting(); draw(); });
  draw();
  return () => clearTimeout(timer);
}

export default { render };
