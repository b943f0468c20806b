// Decides when a chart is drawn: as it comes into view, and all of them for printing.
// `<html data-drawn>` holds the language once the charts in view are drawn.

const PAGE_HEIGHT = 1280; // Between A4's margins, in pixels before the scaling for paper, with room to spare.
const plots = [...document.querySelectorAll(".plot")];
const outdated = new Set();
const watcher = new IntersectionObserver(
  (entries) => drawNow(entries.filter((entry) => entry.isIntersecting).map((entry) => entry.target)),
  { rootMargin: "100px 0px" },
);

/** Draws those of the charts that are not yet drawn as the page now is. */
async function drawNow(wanted) {
  delete root.dataset.drawn;
  await Promise.all(wanted.filter((plot) => outdated.delete(plot)).map(draw));
  root.dataset.drawn = language;
}

function drawAll() {
  return drawNow(plots);
}

/** Marks every chart as due to be drawn, and gives each its room, so that the page does not shift when it is. */
function outdateAll() {
  delete root.dataset.drawn;
  watcher.disconnect();
  const heights = plots.map((plot) => heightAt(figures[plot.id], widthOf(plot)));
  plots.forEach((plot, at) => {
    plot.style.height = `${heights[at]}px`;
    outdated.add(plot);
    watcher.observe(plot);
  });
  if (!plots.length) drawAll();
}

const languageButtons = document.querySelectorAll("[data-language]");

function showLanguage() {
  for (const button of languageButtons) button.setAttribute("aria-pressed", button.dataset.language === language);
  outdateAll();
}

for (const button of languageButtons) {
  button.addEventListener("click", () => {
    speak(button.dataset.language);
    keepLanguage();
    showLanguage();
  });
}

/** However much the brief has to say, it is printed on one page. */
function fitBrief() {
  const brief = document.getElementById("summary");
  // Smaller type also takes fewer lines, so the size is found in small steps.
  for (let fit = 1; ; fit *= 0.98) {
    brief.style.setProperty("--fit", fit);
    if (brief.offsetHeight * fit <= PAGE_HEIGHT) return;
  }
}

for (const [event, onPaper] of [["beforeprint", true], ["afterprint", false]]) {
  addEventListener(event, () => {
    root.classList.toggle("paper", onPaper);
    fitBrief();
    outdateAll();
    if (onPaper) drawAll();
  });
}

// A phone's address bar changes the height at every scroll, so only a new width counts.
let drawnFor = innerWidth;
let pending;
addEventListener("resize", () => {
  if (innerWidth === drawnFor) return;
  drawnFor = innerWidth;
  clearTimeout(pending);
  pending = setTimeout(outdateAll, 150);
});

showLanguage();
