// Writes what a chart shows as CSV: the traces that are not hidden, within the dates that are in view.

// As in `report/export.py`: what a spreadsheet takes for the start of a formula, unless it is only a number.
const FORMULA = /^[\s\p{Z}]*[-=+@＝＋－＠]|^[\t\r]/u;
const NUMBER = /^[-+]?\d+(\.\d+)?$/;

function csvCell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const text = plain(value);
  const kept = FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(kept) ? `"${kept.replaceAll('"', '""')}"` : kept;
}

function tickLabel(axis, value) {
  return axis?.ticktext?.[axis.tickvals.indexOf(value)] ?? value;
}

function withUnit(name, unit) {
  return !unit || name.includes(unit) ? name : say("chart.with_unit", { name, unit });
}

/** Returns a trace as columns, each with a heading, and values by key. */
function columnsOf(trace, { layout, panels, unit }) {
  if (trace.type === "heatmap") {
    const heading = (row) => withUnit(String(tickLabel(layout.yaxis, trace.y?.[row] ?? row)), unit);
    return trace.z.map((values, row) => ({ heading: heading(row), keys: trace.x, values }));
  }
  const name = trace.meta ?? trace.name ?? "";
  if (trace.type === "scatterpolar") {
    const keys = trace.theta.map((angle) => tickLabel(layout.polar.angularaxis, angle));
    return [{ heading: withUnit(name, unit), keys, values: trace.r }];
  }
  if (layout.yaxis?.ticktext) {
    // A mark on a named row stands for that name, and not for the row's number.
    const keys = [...new Set(trace.x)];
    const marked = (key) => trace.y.filter((_, at) => trace.x[at] === key).map((row) => tickLabel(layout.yaxis, row));
    return [{ heading: name, keys, values: keys.map((key) => marked(key).join(say("chart.comma"))) }];
  }
  const onAxis = trace.yaxis ?? "y";
  const panel = panels?.[onAxis];
  const titled = panel && !name.includes(panel.title) ? (panel.title.includes(name) ? panel.title : say("chart.fact", { name: panel.title, value: name })) : name;
  const heading = withUnit(titled, panel?.unit ?? layout[onAxis.replace("y", "yaxis")]?.title?.text);
  return [{ heading, keys: trace.x ?? [], values: trace.y ?? [] }];
}

/** Returns the headings of the drawn traces, and their values by key. */
function drawnValues(figure) {
  const [low, high] = figure.layout.polar ? [] : figure.layout.xaxis.range;
  const [headings, byKey] = [[], new Map()];
  for (const trace of figure.data.filter(({ visible = true }) => visible === true)) {
    for (const { heading, keys, values } of columnsOf(trace, figure)) {
      if (keys.every((key) => key === null)) continue;
      const column = headings.push(heading) - 1;
      keys.forEach((key, at) => {
        if (key < low || key > high) return;
        if (!byKey.has(key)) byKey.set(key, []);
        byKey.get(key)[column] = values[at];
      });
    }
  }
  const keys = [...byKey.keys()];
  return { headings, byKey, keys: figure.layout.polar ? keys : keys.sort((one, other) => (one < other ? -1 : 1)) };
}

function isOverTime({ layout }) {
  return layout.xaxis?.type === "date";
}

/** Returns a row of headings, and then the rows. A figure whose traces are not its data brings its own table. */
function tableOf(figure) {
  if (figure.table) return figure.table.map((row, at) => [...row, at ? figure.period : say("chart.period")]);
  const { headings, keys, byKey } = drawnValues(figure);
  const dated = isOverTime(figure);
  const rows = keys.map((key) => [dated ? periodKey(key, figure.cadence) : key, ...headings.map((_, at) => byKey.get(key)[at])]);
  return [[dated ? say("chart.period") : (figure.layout.xaxis?.title?.text ?? say("chart.part")), ...headings], ...rows];
}

/** Every row says which edition it is of, and how it stands. Without the byte order mark, Excel reads UTF-8 as Big5. */
function csvFile(figure) {
  const standing = [...new Set([...figure.standing, ...(figure.stamps ?? [])])].join(say("chart.semicolon"));
  const rows = tableOf(figure).map((row, at) => [...row, ...(at ? [figure.edition, standing] : [say("chart.edition"), say("chart.standing")])]);
  return new Blob(["\ufeff", ...rows.map((row) => `${row.map(csvCell).join(",")}\r\n`)], { type: "text/csv;charset=utf-8" });
}
