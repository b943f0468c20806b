// Draws one of the figures in #figures, in the reader's language and at the width that it has.

const figures = JSON.parse(document.getElementById("figures").textContent);
const RULE = "#e3e7eb";
const NARROW = 560;
const STAMP_HEIGHT = 20;
const touch = matchMedia("(pointer: coarse)").matches;

const axis = { automargin: true, gridcolor: RULE, zerolinecolor: "#aab2ba", fixedrange: touch };
const template = {
  layout: {
    font: { family: getComputedStyle(root).fontFamily, size: 12, color: MUTED },
    xaxis: { ...axis, title: { standoff: 8, font: { size: 12 } }, showgrid: false, showline: true, linecolor: MUTED, ticks: "outside", ticklen: 4, tickangle: 0 },
    yaxis: { ...axis, tickformat: ",~r", title: { standoff: 6, font: { size: 12 } } },
    polar: { radialaxis: { gridcolor: RULE }, angularaxis: { gridcolor: RULE, linecolor: "#aab2ba" } },
    legend: { orientation: "h", x: 0, yref: "container", y: 0, yanchor: "bottom", maxheight: 400 },
    hoverlabel: { namelength: -1 },
  },
  data: { bar: [{ marker: { line: { width: 0 } } }] },
};

/** Returns Plotly, and starts it the first time. That is synchronous, as printing needs it to be. */
function plotly() {
  if (!window.Plotly) {
    const { textContent } = document.getElementById("plotly-source");
    document.head.append(Object.assign(document.createElement("script"), { textContent }));
  }
  return window.Plotly;
}

/** Returns the stamps and the watermark. They are inside the picture, so that a copy still says what its data are. */
function marks({ stamps = [], watermark }, width, top) {
  const onPaper = { xref: "paper", yref: "paper", showarrow: false };
  const found = stamps.map((text, at) => ({
    ...onPaper, text, x: 1, xanchor: "right", y: 1, yanchor: "bottom", yshift: top - 24 - STAMP_HEIGHT * at,
    bgcolor: "#fff3d6", font: { color: CAUTION, size: 11, weight: 600 },
  }));
  if (watermark) {
    const font = { color: CAUTION, size: Math.min(44, width / 14), weight: 700 };
    found.push({ ...onPaper, text: watermark, x: 0.5, y: 0.5, opacity: 0.24, font });
  }
  return found;
}

/** A narrow legend wraps, and the chart grows by as much rather than be squeezed. */
function heightAt({ data, layout, small }, width) {
  const entries = data.filter((trace) => trace.name && trace.showlegend !== false).length;
  return layout.height + (width < NARROW && !small ? 19 * Math.max(0, entries - 1) : 0);
}

function layoutAt(figure, width) {
  const top = 8 + STAMP_HEIGHT * Math.max(1, figure.stamps?.length ?? 0);
  const margin = { l: 8, r: 12, t: top, b: 40, ...figure.layout.margin };
  return {
    ...figure.layout, template, width, margin,
    height: heightAt(figure, width),
    annotations: [...(figure.layout.annotations ?? []), ...marks(figure, width, margin.t)],
    dragmode: touch ? false : "zoom",
  };
}

/** A chart in a closed fold has no width of its own in some browsers. */
function widthOf(plot) {
  return plot.clientWidth || plot.closest("section").clientWidth;
}

function draw(plot) {
  const figure = chosenFigure(plot.id);
  if (figure.choices) showChoices(plot, figure);
  if (figure.small) return drawSpark(plot, figure, widthOf(plot));
  return plotly().react(plot, figure.data, layoutAt(figure, widthOf(plot)), { displayModeBar: false, showTips: false });
}
