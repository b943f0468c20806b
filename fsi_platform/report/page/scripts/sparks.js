// Draws the brief's word-sized charts as plain SVG, so that the brief does not wait for Plotly.

const MUTED = "#56626e";
const CAUTION = "#7a4b00";
const SPARK_MARGIN = 4;
const SPARK_AXIS_HEIGHT = 16;

function svgElement(name, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...children);
  return element;
}

/** Returns a function that maps the span from `low` to `high` onto the span from `start` to `end`. */
function linearScale(low, high, start, end) {
  return (value) => start + (end - start) * (high > low ? (value - low) / (high - low) : 0.5);
}

/** Returns a trace as one path, which a missing value breaks. Its round ends show a lone value as a dot. */
function sparkPath({ x, y, line, marker }, across, up) {
  const steps = y.map((value, at) => {
    if (value === null) return "";
    const point = `${across(Date.parse(x[at])).toFixed(1)},${up(value).toFixed(1)}`;
    return at && y[at - 1] !== null ? `L${point}` : `M${point}h0`;
  });
  return svgElement("path", {
    class: "spark", d: steps.join(""), fill: "none", stroke: (line ?? marker).color, "stroke-width": line?.width ?? 6,
    "stroke-linecap": "round", "stroke-linejoin": "round", "stroke-dasharray": line?.dash === "dash" ? "5 4" : "none",
  });
}

function drawSpark(plot, { data, layout, watermark }, width) {
  const floor = layout.height - SPARK_AXIS_HEIGHT;
  const [first, last] = layout.xaxis.range.map((day) => new Date(day));
  const values = data.flatMap((trace) => trace.y).filter((value) => value !== null);
  const across = linearScale(+first, +last, SPARK_MARGIN, width - SPARK_MARGIN);
  const up = linearScale(Math.min(...values), Math.max(...values), floor - SPARK_MARGIN, SPARK_MARGIN);
  const picture = svgElement(
    "svg", { width, height: layout.height, fill: MUTED, "font-size": 10, "text-anchor": "middle" },
    svgElement("path", { d: `M0,${floor + 0.5}H${width}`, stroke: MUTED }),
    ...data.map((trace) => sparkPath(trace, across, up)),
  );
  for (let year = last.getUTCFullYear(); year > first.getUTCFullYear(); year -= 2) {
    const x = across(Date.UTC(year, 0));
    picture.append(
      svgElement("path", { d: `M${x},${floor}v3`, stroke: MUTED }),
      svgElement("text", { x: Math.min(Math.max(x, 12), width - 12), y: layout.height - 3 }, year),
    );
  }
  if (watermark) {
    const style = { fill: CAUTION, opacity: 0.5, "font-size": 11, "font-weight": 700 };
    picture.append(svgElement("text", { class: "annotation", x: width / 2, y: floor / 2 + 4, ...style }, watermark));
  }
  plot.replaceChildren(picture);
}
