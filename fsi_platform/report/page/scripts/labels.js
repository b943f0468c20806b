// Words and periods in the reader's language. A figure's labels are HTML, as Plotly wants them.

const WORDS = JSON.parse(document.getElementById("words").textContent);

/** Returns an entry of `words/charts.toml`, with the facts in its braces. */
function say(key, facts = {}) {
  return WORDS[key][language].replace(/{(\w+)}/g, (_, name) => facts[name]);
}

/** Returns a figure's label as plain text. */
function plain(label) {
  const characters = { "<br>": " ", "&lt;": "<", "&gt;": ">", "&amp;": "&" };
  return String(label).replace(/<br>|&(?:lt|gt|amp);/g, (found) => characters[found]);
}

/** Returns the period that begins on a day as the tables name it: 2008-09-15, 2008-09 or 2008Q3. */
function periodKey(day, cadence) {
  const quarter = `${day.slice(0, 4)}Q${Math.ceil(day.slice(5, 7) / 3)}`;
  return { daily: day, monthly: day.slice(0, 7), quarterly: quarter }[cadence];
}

function periodName(day, cadence) {
  if (language === "en") return periodKey(day, cadence);
  const [year, month, date] = day.split("-").map(Number);
  return `${year}年${{ daily: `${month}月${date}日`, monthly: `${month}月`, quarterly: `第${Math.ceil(month / 3)}季` }[cadence]}`;
}

function spanName(first, last, cadence) {
  return first === last ? periodName(last, cadence) : say("chart.span", { first: periodName(first, cadence), last: periodName(last, cadence) });
}

/** Returns a number as the report prints it. `signDisplay` is that of `Intl.NumberFormat`. */
function written(amount, decimals, signDisplay = "negative") {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return amount.toLocaleString("en", { ...digits, signDisplay }).replace("-", "−");
}

/** Moves the decimal point to the right. Multiplying would change the last digits, which a saved CSV shows. */
function shifted(amount, places) {
  if (amount === null) return null;
  const [digits, exponent] = amount.toExponential().split("e");
  return Number(`${digits}e${Number(exponent) + places}`);
}

function sum(amounts) {
  return amounts.reduce((total, amount) => total + amount, 0);
}
