// Makes a picture of a chart that says what it is, at the same size on every screen.

const PICTURE_WIDTH = 960;
const PICTURE_MARGIN = 20;
const PNG_SCALE = 2;
const NOT_IN_XML = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
// A line may break before a word or a Chinese character, and not before the punctuation that follows one.
const UNBROKEN = /(?:[^\s\u2e80-\uffef]{1,60}|[（「]?.)[，。、；：）」]*\s*/gsu;

/** Returns the text as lines that fit the picture in this font. */
function wrapped(text, font) {
  const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font });
  const lines = [""];
  for (const word of text.match(UNBROKEN) ?? []) {
    // The reader of an SVG may have a wider font.
    if (ruler.measureText(lines.at(-1) + word).width > 0.94 * PICTURE_WIDTH) lines.push("");
    lines[lines.length - 1] += word;
  }
  return lines.filter(Boolean);
}

function unitOf({ unit, panels, layout }) {
  const ofPanels = [...new Set(Object.values(panels ?? {}).map((panel) => panel.unit))];
  return unit ?? (panels ? ofPanels.filter(Boolean).join(say("chart.semicolon")) : layout.yaxis?.title?.text);
}

/** Returns the chart itself as a group of SVG elements. */
async function plotAsSvg(figure) {
  const size = { width: PICTURE_WIDTH, height: figure.layout.height };
  const address = await plotly().toImage({ data: figure.data, layout: layoutAt(figure, PICTURE_WIDTH) }, { format: "svg", ...size });
  const markup = decodeURIComponent(address.slice(address.indexOf(",") + 1)).replace(NOT_IN_XML, " ");
  return svgElement("g", {}, ...new DOMParser().parseFromString(markup, "image/svg+xml").documentElement.childNodes);
}

async function pictureOf(figure) {
  const { family } = template.layout.font;
  const { index = "" } = figure;
  const title = figure.title.includes(index) ? figure.title : say("chart.fact", { name: index, value: figure.title });
  const picture = svgElement("svg", { "font-family": family, "xml:lang": root.lang }, svgElement("title", {}, plain(title)));
  picture.append(svgElement("rect", { width: "100%", height: "100%", fill: "#fff" }));
  let y = PICTURE_MARGIN;

  function write(text, size, fill = MUTED, weight = 400) {
    for (const line of wrapped(plain(text ?? ""), `${weight} ${size}px ${family}`)) {
      picture.append(svgElement("text", { x: PICTURE_MARGIN, y: y + size, "font-size": size, "font-weight": weight, fill }, line));
      y += Math.round(1.5 * size);
    }
  }

  const facts = { unit: unitOf(figure), period: figure.period, edition: figure.edition };
  const known = Object.keys(facts).filter((name) => facts[name]);
  write(title, 18, BAR_COLOURS.total, 700);
  write(known.map((name) => say("chart.fact", { name: say(`chart.${name}`), value: facts[name] })).join(say("chart.between_facts")), 13);
  write(figure.standing.join(say("chart.between_facts")), 13, CAUTION, 700);
  write(figure.note, 13, BAR_COLOURS.total);
  picture.append(svgElement("g", { transform: `translate(${PICTURE_MARGIN},${y})` }, await plotAsSvg(figure)));
  y += figure.layout.height + 10;
  write(figure.caption, 11);
  write(figure.source, 11);
  const [width, height] = [PICTURE_WIDTH + 2 * PICTURE_MARGIN, y + PICTURE_MARGIN];
  for (const [name, value] of Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` })) picture.setAttribute(name, value);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(picture).replace(NOT_IN_XML, " ")}`;
}

async function svgFile(figure) {
  return new Blob([await pictureOf(figure)], { type: "image/svg+xml" });
}

async function pngFile(figure) {
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(await pictureOf(figure))}` });
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: PNG_SCALE * image.width, height: PNG_SCALE * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((done) => canvas.toBlob(done, "image/png"));
}
