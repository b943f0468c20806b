// Draws the figures in #figures, in the reader's language and at the page's width.
(() => {
  "use strict";

  const root = document.documentElement;
  const figures = JSON.parse(document.getElementById("figures").textContent);
  const TAGS = { en: "en", zh: "zh-Hant-TW" };
  const MUTED = "#56626e";
  const RULE = "#e3e7eb";
  const CAUTION = "#7a4b00";
  const PAGE_HEIGHT = 1280; // Between A4's margins, in pixels before the scaling for paper, with room to spare.
  const touch = matchMedia("(pointer: coarse)").matches;

  const axis = { automargin: true, gridcolor: RULE, zerolinecolor: "#aab2ba", fixedrange: touch };
  const template = {
    layout: {
      font: { family: getComputedStyle(root).fontFamily, size: 12, color: MUTED },
      xaxis: { ...axis, showgrid: false, showline: true, linecolor: MUTED, ticks: "outside", ticklen: 4, tickangle: 0 },
      yaxis: { ...axis, tickformat: ",~r", title: { standoff: 6, font: { size: 12 } } },
      polar: { radialaxis: { gridcolor: RULE }, angularaxis: { gridcolor: RULE, linecolor: "#aab2ba" } },
      legend: { orientation: "h", x: 0, yref: "container", y: 0, yanchor: "bottom", maxheight: 400 },
      hoverlabel: { namelength: -1 },
    },
    data: { bar: [{ marker: { line: { width: 0 } } }] },
  };

  let language;

  /** A copy of `value` in which every {en, zh} pair has become a string. */
  function translated(value) {
    if (Array.isArray(value)) return value.map(translated);
    if (value === null || typeof value !== "object") return value;
    if ("en" in value && "zh" in value) return value[language];
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, translated(inner)]));
  }

  /** Inside the picture, so that a copy of it still says what its data are. */
  function marks({ stamps = [], watermark, small }, width, top) {
    const onPaper = { xref: "paper", yref: "paper", showarrow: false };
    const found = stamps.map((text) => ({
      ...onPaper, text, x: 1, xanchor: "right", y: 1, yanchor: "bottom", yshift: top - 24,
      bgcolor: "#fff3d6", font: { color: CAUTION, size: 11, weight: 600 },
    }));
    if (watermark) {
      const size = small ? 11 : Math.min(44, width / 14);
      found.push({ ...onPaper, text: watermark, x: 0.5, y: 0.5, opacity: small ? 0.5 : 0.24, font: { color: CAUTION, size, weight: 700 } });
    }
    return found;
  }

  /** A narrow legend wraps, and the chart grows by as much rather than be squeezed. */
  function legendGrowth(data, width) {
    const entries = data.filter((trace) => trace.name && trace.showlegend !== false).length;
    return width < 560 ? 19 * Math.max(0, entries - 1) : 0;
  }

  function draw(plot) {
    const figure = translated(figures[plot.id]);
    const { data, layout, small } = figure;
    const width = plot.clientWidth;
    const margin = small ? { l: 2, r: 2, t: 2, b: 18 } : { l: 8, r: 12, t: 28, b: 40, ...layout.margin };
    const sized = {
      ...layout, template, width, margin,
      height: layout.height + (small ? 0 : legendGrowth(data, width)),
      annotations: [...(layout.annotations ?? []), ...marks(figure, width, margin.t)],
      dragmode: touch ? false : "zoom",
    };
    return Plotly.react(plot, data, sized, {
      staticPlot: Boolean(small),
      displaylogo: false,
      showTips: false,
      displayModeBar: touch || small ? false : "hover",
      modeBarButtons: [["toImage"]],
      toImageButtonOptions: { filename: plot.id, scale: 2 },
    });
  }

  async function drawAll() {
    delete root.dataset.drawn;
    await Promise.all([...document.querySelectorAll(".plot")].map(draw));
    root.dataset.drawn = language;
  }

  function speak(chosen) {
    language = chosen;
    root.lang = TAGS[chosen];
    document.title = document.querySelector("title").dataset[chosen];
    for (const button of document.querySelectorAll("[data-language]")) {
      button.setAttribute("aria-pressed", button.dataset.language === chosen);
    }
    drawAll();
  }

  for (const button of document.querySelectorAll("[data-language]")) {
    button.addEventListener("click", () => speak(button.dataset.language));
  }

  for (const select of document.querySelectorAll("select[data-plot]")) {
    select.addEventListener("change", () => {
      const figure = figures[select.dataset.plot];
      Object.assign(figure.data[select.dataset.trace], { name: select.value, r: figure.choices[select.value] });
      draw(document.getElementById(select.dataset.plot));
    });
  }

  /** Each row of a calculator is max(0, intercept + slope × slider). The first is the total, and the last takes the rest. */
  function connect(calculator) {
    const cases = JSON.parse(calculator.dataset.cases);
    const form = calculator.querySelector("form");
    const { slider, shown, case: chosen } = form.elements;
    const rows = [...calculator.querySelector("tbody").rows];
    const digits = { minimumFractionDigits: calculator.dataset.decimals, maximumFractionDigits: calculator.dataset.decimals };
    const written = (amount, signDisplay) => amount.toLocaleString("en", { ...digits, signDisplay }).replace("-", "−");
    const sum = (amounts) => amounts.reduce((total, amount) => total + amount, 0);

    function amounts(lines, value) {
      const each = lines.map(([intercept, slope]) => Math.max(0, intercept + slope * value));
      return [sum(each), ...each.slice(0, rows.length - 2), sum(each.slice(rows.length - 2))];
    }

    function update() {
      const before = amounts(cases[0], Number(slider.defaultValue));
      const after = amounts(cases[chosen.value], slider.valueAsNumber);
      shown.value = slider.value;
      rows.forEach(({ cells }, at) => {
        cells[2].textContent = written(after[at], "auto");
        cells[3].textContent = written(after[at] - before[at], "exceptZero");
        cells[4].firstChild.style.width = `${at && after[0] ? (100 * after[at]) / after[0] : 0}%`;
      });
    }

    form.addEventListener("input", update);
    update();
  }

  document.querySelectorAll(".calculator").forEach(connect);

  /** However much the brief has to say, it is printed on one page. */
  function fitBrief() {
    const brief = document.getElementById("summary");
    brief.style.removeProperty("--fit");
    brief.style.setProperty("--fit", Math.min(1, PAGE_HEIGHT / brief.offsetHeight));
  }

  for (const [event, onPaper] of [["beforeprint", true], ["afterprint", false]]) {
    addEventListener(event, () => {
      root.classList.toggle("paper", onPaper);
      fitBrief();
      drawAll();
    });
  }

  // A phone's address bar changes the height at every scroll, so only a new width counts.
  let drawnFor = innerWidth;
  let pending;
  addEventListener("resize", () => {
    if (innerWidth === drawnFor) return;
    drawnFor = innerWidth;
    clearTimeout(pending);
    pending = setTimeout(drawAll, 150);
  });

  const asked = new URLSearchParams(location.search).get("lang") ?? navigator.language;
  speak(asked.startsWith("zh") ? "zh" : "en");
})();
