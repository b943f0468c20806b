// Lets the reader choose the periods that a chart shows.

for (const select of document.querySelectorAll("select[data-plot]")) {
  select.addEventListener("change", () => {
    const figure = figures[select.dataset.plot];
    Object.assign(figure.data[select.dataset.trace], { name: select.value, r: figure.choices[select.value] });
    draw(document.getElementById(select.dataset.plot));
  });
}
