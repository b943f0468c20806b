// Makes each calculator's table follow its controls.

/** Each row of a calculator is max(0, intercept + slope × slider). The first is the total, and the last takes the rest. */
function connect(calculator) {
  const cases = JSON.parse(calculator.dataset.cases);
  const form = calculator.querySelector("form");
  const { slider, shown, case: chosen } = form.elements;
  const rows = [...calculator.querySelector("tbody").rows];
  const [decimals, shift] = [calculator.dataset.decimals, calculator.dataset.shift].map(Number);

  /** Writes an amount in both languages, as the rest of the page has its words. */
  function write(cell, amount, signDisplay) {
    const spans = Object.entries({ en: 0, zh: shift }).map(([className, places]) => {
      const textContent = written(shifted(amount, places), Math.max(0, decimals - places), signDisplay);
      return Object.assign(document.createElement("span"), { className, textContent });
    });
    cell.replaceChildren(...spans);
  }

  function amounts(lines, value) {
    const each = lines.map(([intercept, slope]) => Math.max(0, intercept + slope * value));
    return [sum(each), ...each.slice(0, rows.length - 2), sum(each.slice(rows.length - 2))];
  }

  function update() {
    const before = amounts(cases[0], Number(slider.defaultValue));
    const after = amounts(cases[chosen.value], slider.valueAsNumber);
    shown.value = slider.value;
    rows.forEach(({ cells }, at) => {
      write(cells[2], after[at]);
      write(cells[3], after[at] - before[at], "exceptZero");
      cells[4].firstChild.style.width = `${at && after[0] ? (100 * after[at]) / after[0] : 0}%`;
    });
  }

  form.addEventListener("input", update);
  update();
}

document.querySelectorAll(".calculator").forEach(connect);
