// Makes a figure show the periods that the reader chose. `contract/charts/choices.py` writes what each view reads.

const LABEL_LINE = 20; // The characters after which a bar's label wraps, so that a phone has room for the bars.
const DIGIT_WIDTH = 7;
const BAR_COLOURS = { total: "#1c2733", rest: "#8a949e", level: "#0072b2", up: "#e69f00", down: "#0072b2" };

/** Each takes a figure, and the places of the chosen periods. It returns what differs from that figure. */
const VIEWS = { traces: tracesView, ranking: rankingView, change: changeView };

/** Returns the figure with its amounts in the unit of the reader's language, wherever it has a `shift`. */
function inUnit(figure) {
  for (const trace of figure.data.filter(({ shift }) => shift)) trace.y = trace.y.map((value) => shifted(value, trace.shift));
  const { shift, decimals, readings, parts = [], splits = [] } = figure.choices ?? {};
  if (!shift) return figure;
  for (const part of [...parts, ...splits.flatMap((split) => split.parts)]) part.values = part.values.map((value) => shifted(value, shift));
  Object.assign(figure.choices, { decimals: Math.max(0, decimals - shift), readings: readings?.map((value) => shifted(value, shift)) });
  return figure;
}

/** Returns the figure of a chart, in the reader's language and for the periods that are chosen. */
function chosenFigure(id) {
  const figure = inUnit(translated(figures[id]));
  if (!figure.choices) return figure;
  const { view, chosen, periods } = figure.choices;
  const days = chosen.map((at) => periods[at]);
  const stamps = [...new Set(chosen)].flatMap((at) => coverageStamp(figure, at));
  return { ...figure, days, ...(figure.choices.members && { stamps }), ...VIEWS[view](figure, chosen) };
}

function coverageStamp({ choices: { members, totals, periods, counted }, cadence }, at) {
  if (!members || members[at] >= totals[at]) return [];
  return say("chart.partial", { period: periodName(periods[at], cadence), count: members[at], total: totals[at], members: counted });
}

function tracesView({ data, choices: { periods, values }, cadence }, chosen) {
  const names = chosen.map((at) => periodName(periods[at], cadence));
  return {
    data: data.map((trace, place) => (place < chosen.length ? { ...trace, name: names[place], r: values[chosen[place]] } : trace)),
    period: names.join(say("chart.comma")),
  };
}

function nameOn(part, day) {
  return part.earlier?.find(([until]) => day.slice(0, 7) <= until.slice(0, 7))?.[1] ?? part.name;
}

/** Returns the first `most` bars, and one for all the rest. */
function withRest(bars, most) {
  const rest = { label: say("chart.rest", { n: bars.length - most }), value: sum(bars.slice(most).map((bar) => bar.value)), kind: "rest" };
  return bars.length > most + 1 ? [...bars.slice(0, most), rest] : bars;
}

function rankingView(figure, [at]) {
  const { periods, parts, most, decimals, heading, legend } = figure.choices;
  const ranked = parts
    .filter((part) => part.values[at] !== null)
    .map((part) => ({ label: nameOn(part, periods[at]), value: part.values[at], mark: part.marks?.[periods[at]] ?? "", kind: "level" }))
    .sort((one, other) => other.value - one.value);
  const total = sum(ranked.map((bar) => bar.value));
  const bars = withRest(ranked, most);
  const rankOf = (bar) => (bar.kind === "rest" || !bar.value ? null : 1 + ranked.findIndex((other) => other.value === bar.value));
  const shareOf = (bar) => (total ? (100 * bar.value) / total : null);
  const labelled = bars.map((bar) => ({
    ...bar,
    label: [rankOf(bar) && `${rankOf(bar)}.`, bar.label, bar.mark].filter(Boolean).join(" "),
    text: bar.value ? say("chart.with_share", { value: written(bar.value, decimals), share: written(shareOf(bar), 0) }) : written(0, decimals),
  }));
  return {
    ...barsFigure(figure, labelled),
    period: periodName(periods[at], figure.cadence),
    note: Object.keys(legend).filter((mark) => bars.some((bar) => bar.mark?.includes(mark))).map((mark) => legend[mark]).join(" "),
    table: [
      [say("chart.rank"), heading, say("chart.with_unit", { name: say("chart.value"), unit: figure.unit }), say("chart.share"), say("chart.marks")],
      ...bars.map((bar) => [rankOf(bar), bar.label, bar.value, shareOf(bar), bar.mark]),
    ],
  };
}

/**
 * Returns how much each part changed, by the rule of the brief (`report/movement.py`). A smoothed reading is the mean
 * of `span` periods, and a part that counts in only some of the periods compared goes under entries and exits.
 */
function changesOfParts({ parts, span, membership }, first, last, day) {
  const weights = new Map();
  for (let back = 0; back < span; back++) {
    for (const [at, sign] of [[first - back, -1], [last - back, 1]]) weights.set(at, (weights.get(at) ?? 0) + sign);
  }
  const compared = [...weights].filter(([, weight]) => weight);
  const changes = new Map();
  for (const part of parts) {
    const held = compared.filter(([at]) => (part.values[at] ?? null) !== null);
    if (!held.length) continue;
    const change = sum(held.map(([at, weight]) => weight * part.values[at])) / span;
    const label = held.length < compared.length ? membership : (change < 0 && part.lower) || nameOn(part, day);
    changes.set(label, (changes.get(label) ?? 0) + change);
  }
  return [...changes].map(([label, value]) => ({ label, value, kind: value > 0 ? "up" : "down" }));
}

function changeView(figure, [first, last]) {
  const { periods, readings, splits, most, decimals, members, counted } = figure.choices;
  const change = readings[last] - readings[first];
  const tolerance = Math.max(1e-6 * Math.abs(change), 10 ** -(decimals + 2));
  const total = { label: say("chart.whole_change"), value: change, kind: "total" };
  const [bars, rows] = [[total], [[null, total.label, change]]];
  const notes = [say("chart.readings", {
    first: periodName(periods[first], figure.cadence), before: written(readings[first], decimals),
    last: periodName(periods[last], figure.cadence), after: written(readings[last], decimals),
  })];
  if (members[first] !== members[last]) notes.push(say("chart.coverage_changed", { before: members[first], after: members[last], members: counted }));
  for (const split of splits) {
    const parts = changesOfParts(split, first, last, periods[Math.max(first, last)]).filter((part) => part.value);
    // A split that does not add up to the change explains something else.
    if (Math.abs(sum(parts.map((part) => part.value)) - change) > tolerance) {
      notes.push(say("chart.no_split", { split: split.heading }));
      continue;
    }
    const size = (part) => (part.label === split.membership ? Infinity : Math.abs(part.value));
    const named = withRest(parts.sort((one, other) => size(other) - size(one)), most);
    named.sort((one, other) => (one.kind === "rest") - (other.kind === "rest") || Math.abs(other.value) - Math.abs(one.value));
    if (named.length) bars.push({ label: `<b>${split.heading}</b>`, value: null, kind: "rest" }, ...named);
    rows.push(...named.map((part) => [split.heading, part.label, part.value]));
  }
  return {
    ...barsFigure(figure, bars.map((bar) => ({ ...bar, text: bar.value === null ? "" : written(bar.value, decimals, "exceptZero") }))),
    period: spanName(periods[first], periods[last], figure.cadence),
    note: notes.join(language === "en" ? " " : ""),
    table: [[say("chart.split"), say("chart.part"), say("chart.with_unit", { name: say("chart.change"), unit: figure.unit })], ...rows],
  };
}

/** Returns a long label broken at the space that is nearest to its middle. */
function inTwoLines(label) {
  const offCentre = (at) => Math.abs(at - label.length / 2);
  const [at] = [...label.matchAll(/ /g)].map((space) => space.index).sort((one, other) => offCentre(one) - offCentre(other));
  return label.length > LABEL_LINE && at ? `${label.slice(0, at)}<br>${label.slice(at + 1)}` : label;
}

/** Returns the data and layout of bars from the top down. Their figures stand in a column, which fits a phone too. */
function barsFigure({ layout, unit }, bars) {
  const places = bars.map((_, at) => at);
  const font = { size: 11, color: BAR_COLOURS.total };
  const marker = { color: bars.map((bar) => BAR_COLOURS[bar.kind]) };
  const trace = { type: "bar", orientation: "h", x: bars.map((bar) => bar.value), y: places, width: 0.6, marker, hoverinfo: "skip", showlegend: false };
  const column = 14 + DIGIT_WIDTH * Math.max(0, ...bars.map((bar) => bar.text.length));
  const inColumn = { xref: "paper", x: 1, xanchor: "right", xshift: column - 2, showarrow: false, font };
  return {
    data: [trace],
    layout: {
      ...layout,
      margin: { r: column },
      annotations: bars.flatMap(({ text }, y) => (text ? { ...inColumn, text, y } : [])),
      xaxis: { title: { text: unit }, tickformat: ",~r", rangemode: "tozero", fixedrange: true },
      yaxis: {
        tickvals: places, ticktext: bars.map((bar) => inTwoLines(bar.label)), tickfont: font, ticklabelstandoff: 6,
        range: [bars.length - 0.5, -0.5], showgrid: true, zeroline: false, fixedrange: true,
      },
    },
  };
}

/** Fills a chart's lists of periods, newest first, and the line under them. An empty list keeps the page quick to open. */
function showChoices(plot, { choices, cadence, note = "" }) {
  const frame = plot.closest("figure");
  frame.querySelector(".choices output").textContent = plain(note);
  frame.querySelectorAll("select").forEach((select, place) => {
    if (select.lang === root.lang) return;
    const offered = choices.periods.flatMap((day, at) => (choices.readings?.[at] === null ? [] : new Option(periodName(day, cadence), day)));
    select.replaceChildren(...offered.reverse());
    select.value = choices.periods[choices.chosen[place]];
    select.lang = root.lang;
    select.onchange = () => {
      figures[plot.id].choices.chosen[place] = choices.periods.indexOf(select.value);
      draw(plot);
    };
  });
}
