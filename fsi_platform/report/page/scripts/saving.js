// The buttons that save a chart's data or its picture.

const FILES = { csv: csvFile, png: pngFile, svg: svgFile };

/** Returns a chart's figure as the reader has left it: zoomed, and with some traces hidden. */
function figureAsDrawn(plot) {
  const figure = chosenFigure(plot.id);
  const { annotations, height } = figure.layout;
  const drawn = { ...figure, data: plot.data, layout: { ...plot.layout, annotations, height } };
  const days = figure.period ? [] : isOverTime(drawn) ? drawnValues(drawn).keys : figure.span;
  return days.length ? { ...drawn, period: spanName(days[0], days.at(-1), figure.cadence) } : drawn;
}

async function save(plot, format) {
  await drawNow([plot]);
  const figure = figureAsDrawn(plot);
  const name = [plot.id, ...(figure.days ?? []).map((day) => periodKey(day, figure.cadence)), language].join("_");
  const href = URL.createObjectURL(await FILES[format](figure));
  Object.assign(document.createElement("a"), { href, download: `${name}.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

for (const button of document.querySelectorAll("[data-save]")) {
  button.addEventListener("click", () => save(button.closest("figure").querySelector(".plot"), button.dataset.save));
}
