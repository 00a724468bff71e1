// A short walk over the Explore page. It blocks nothing: the page stays in use throughout.
const TOUR = [
  [".ivexpm-editor", "What is uncertain", "The matrix A describes a system x′ = Ax. An entry such as [-10, -8] is an interval: one number, of which we know only that it lies between these ends. You can type in any cell."],
  [".ivexpm-card:has(.ivexpm-result)", "What is computed", "exp(tA) says where the system is after the time t. Since A is uncertain, so is the answer. These intervals, the enclosure, are proved to hold every possible value."],
  [".ivexpm-verdict", "How good it is", "An enclosure is safe, but may be wider than the values that really occur, the true range. This sentence compares the two, and the picture shows them over time. The headings under the result unfold the reasons."],
  [".ivexpm-method", "How to do better", "Methods differ in how much they lose. When a much narrower one is found, a button under the sentence switches to it. Pin a result first, to see both side by side."],
  [".ivexpm-toolbar nav, .ivexpm-tools", "Where to go next", "Lessons start from the very beginning. Point at or tap any word with a dotted line to see what it means. Help lists them all, and has this tour."],
];
const TOUR_CARD = `<small></small><h2></h2><p aria-live="polite"></p>
  <div><button data-step="end">End tour</button><button data-step="back">Back</button><button data-step="next"></button></div>`;

function startTour(bar, root, signal) {
  bar.querySelector(".ivexpm-tour [data-step=end]")?.click();
  const card = bar.appendChild(make("div", { className: "ivexpm-tour", popover: "manual", innerHTML: TOUR_CARD }));
  card.setAttribute("role", "dialog");
  card.setAttribute("aria-label", "Tour");
  const [back, next] = ["back", "next"].map((name) => card.querySelector(`[data-step=${name}]`));
  let index = 0, target = null, frame = 0;
  // Each frame, since the page may still be arriving, and moves as its results do.
  const follow = () => {
    const found = root.querySelector(TOUR[index][0]);
    if (found !== target) {
      target?.removeAttribute("data-toured");
      (target = found)?.setAttribute("data-toured", "");
      target?.scrollIntoView({ block: innerWidth < 820 ? "start" : "nearest" });
    }
    placeBeside(card, target ?? bar, 12);
    if (!signal.aborted) frame = requestAnimationFrame(follow);
  };
  const end = () => {
    cancelAnimationFrame(frame);
    target?.removeAttribute("data-toured");
    card.remove();
    bar.querySelector("[data-do=help]").focus();
  };
  const go = (to) => {
    if (to === TOUR.length) return end();
    const [, title, text] = TOUR[index = to];
    card.querySelector("small").textContent = `${index + 1} of ${TOUR.length}`;
    card.querySelector("h2").textContent = title;
    card.querySelector("p").textContent = text;
    back.hidden = index === 0;
    next.textContent = index === TOUR.length - 1 ? "Done" : "Next";
    next.focus({ preventScroll: true });
  };
  card.onclick = ({ target: { dataset: { step } } }) => step && go({ end: TOUR.length, back: index - 1, next: index + 1 }[step]);
  card.addEventListener("keydown", ({ key }) => key === "Escape" && end());
  card.showPopover();
  go(0);
  follow();
}
