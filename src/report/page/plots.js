// What every chart has in common.

globalThis.plots = (() => {
  const { colours, find, make } = page;

  /**
   * Plotly reads some tags in its labels, so a name's own must be escaped.
   * @type {(text: string) => string}
   */
  const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

  /** @type {(title: string, more?: object) => object} */
  const axis = (title, more = {}) => ({
    title: { text: escaped(title), standoff: 8 },
    gridcolor: "#e8ecf0",
    zerolinecolor: "#aab3bd",
    automargin: true,
    ticklabelstandoff: 5,
    fixedrange: true,
    ...more,
  });

  /**
   * Draws a chart at the end of `parent`, with a button that saves it.
   * @type {(parent: Element, title: string, traces: object[], layout: object) => void}
   */
  function chart(parent, title, traces, layout) {
    const [plot, save] = [make("div"), make("button", { type: "button", class: "save" }, "Save as SVG")];
    parent.append(make("figure", {}, plot, save));
    save.onclick = () =>
      Plotly.downloadImage(plot, { format: "svg", filename: title.replace(/[^\p{L}\p{N}]+/gu, "-") });
    const common = {
      title: { text: escaped(title), x: 0.01, font: { size: 14 } },
      font: { family: "Helvetica, Arial, sans-serif", size: 12, color: colours.ink },
      margin: { l: 56, r: 16, t: 40, b: 40 },
      showlegend: false,
    };
    plot.drawn = Plotly.newPlot(
      plot,
      traces,
      { ...common, ...layout },
      { displayModeBar: false, responsive: true },
    );
  }

  /** @type {(id: string) => Element} */
  function emptied(id) {
    // Plotly draws in steps, and a chart must be left alone until the last.
    for (const plot of find(id).querySelectorAll(".js-plotly-plot"))
      plot.drawn.then(() => Plotly.purge(plot));
    find(id).replaceChildren();
    return find(id);
  }

  /**
   * `rows` are the first value, each step, and the last value.
   * @type {(parent: Element, title: string, rows: [string, number, number?][], unit?: string) => void}
   */
  function waterfall(parent, title, rows, unit = "CET1 ratio, per cent") {
    const kinds = rows.map((_, row) =>
      row === 0 ? "absolute" : row + 1 < rows.length ? "relative" : "total",
    );
    const shown = (value, row) =>
      (kinds[row] === "relative" && value > -0.005 ? "+" : "") +
      (Math.abs(value) < 0.005 ? 0 : value).toFixed(2);
    const trace = {
      type: "waterfall",
      x: rows.map(([name]) => name),
      y: rows.map(([, value]) => value),
      measure: kinds,
      text: rows.map(
        ([, value, margin], row) => shown(value, row) + (margin >= 0.005 ? `<br>±${margin.toFixed(2)}` : ""),
      ),
      textposition: "outside",
      cliponaxis: false,
      hoverinfo: "x+text",
      increasing: { marker: { color: colours.blue } },
      decreasing: { marker: { color: colours.red } },
      totals: { marker: { color: colours.grey } },
      connector: { line: { color: colours.grey, width: 1 } },
    };
    chart(parent, title, [trace], {
      height: 420,
      xaxis: axis("Contribution"),
      yaxis: axis(unit),
    });
  }

  return { escaped, axis, chart, emptied, waterfall };
})();
