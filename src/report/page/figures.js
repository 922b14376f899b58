// A figure on the page: its title, its chart, its key, its note and its buttons.

/**
 * @typedef {object} Figure
 * @property {string} title It names the view, and any path and bank. No two figures have the same.
 * @property {string} [note] How to read it.
 * @property {{label: string, mark: () => Element[], width?: number}[]} [key]
 * @property {string[]} columns The headings of its numbers, with their units.
 * @property {(string | number | null)[][]} rows
 * @property {(width: number) => {traces: object[], layout: object}} plot For Plotly. The layout has a height.
 * @property {string} [blank] Why there is nothing to draw, if there is not.
 */

globalThis.figures = (() => {
  const { colours, find, make, onNewWidth } = page;
  const FONT_SIZE = 12;

  /**
   * Text for Plotly, in lines of at most `width` pixels. Plotly reads some tags, so a name's own are escaped.
   * @type {(text: string, width: number, size?: number) => string}
   */
  const label = (text, width, size = FONT_SIZE) =>
    words
      .wrap(text, (line) => saving.widthOf(line, size) <= width)
      .map((line) => line.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;"))
      .join("<br>");

  /** The entries of a key. Each mark is 26 by 14 pixels. */
  const marks = {
    box: (label, fill, opacity = 1) => ({
      label,
      mark: () => [make("svg:rect", { y: 1, width: 26, height: 12, fill, opacity })],
    }),
    line: (label, stroke, dash = "none", width = 2.5) => ({
      label,
      mark: () => [
        make("svg:path", { d: "M0 7h26", stroke, "stroke-width": width, "stroke-dasharray": dash }),
      ],
    }),
    circle: (label, style) => ({
      label,
      width: 14,
      mark: () => [make("svg:circle", { cx: 7, cy: 7, r: 6, ...style })],
    }),
    interval: {
      label: "95% interval for sampling error",
      mark: () => [make("svg:path", { d: "M1 3v8M1 7h24M25 3v8", stroke: colours.ink, fill: "none" })],
    },
  };

  /** @type {(figure: {note?: string}) => Element} */
  const noteOf = ({ note }) => make("p", { class: "note" }, note ?? "");

  /** @type {(figure: Figure) => Element[]} */
  function keyAndNote({ key = [], note }) {
    const entry = ({ label, mark, width = 26 }) =>
      make("li", {}, make("svg:svg", { width, height: 14, "aria-hidden": true }, ...mark()), label);
    return [make("ul", { class: "key" }, ...key.map(entry)), noteOf({ note })];
  }

  /** @type {(figure: Figure, width: number) => {data: object[], layout: object}} */
  function laidOut(figure, width) {
    const { traces, layout } = figure.plot(width);
    const axis = ({ title = "", ...own }, length) => ({
      title: { text: label(title, length), standoff: 8, font: { size: FONT_SIZE } },
      gridcolor: "#e8ecf0",
      zerolinecolor: "#aab3bd",
      automargin: true,
      ticklabelstandoff: 5,
      fixedrange: true,
      exponentformat: "none",
      separatethousands: true,
      ...own,
    });
    return {
      data: traces,
      layout: {
        width,
        font: { family: saving.FONT, size: FONT_SIZE, color: colours.ink },
        margin: { l: 56, r: 28, t: 10, b: 44 },
        showlegend: false,
        ...layout,
        // Labels at the left push the axis to the right, and its title must still fit.
        xaxis: axis(layout.xaxis, layout.yaxis.ticktext ? 0.55 * width : width - 100),
        yaxis: axis(layout.yaxis, layout.height - 70),
      },
    };
  }

  /** @type {(figure: Figure, width: number) => Promise<{nodes: Node[], height: number}>} */
  async function picture(figure, width) {
    const chart = laidOut(figure, width);
    const { height } = chart.layout;
    const text = await Plotly.toImage(chart, { format: "svg", width, height, imageDataOnly: true });
    const parsed = new DOMParser().parseFromString(text.replace(/\p{Cc}/gu, " "), "image/svg+xml");
    return { nodes: [...parsed.documentElement.childNodes], height };
  }

  let queue = Promise.resolve();

  /** @type {(plot: Element & {figure: Figure}) => void} */
  function draw(plot) {
    const chart = laidOut(plot.figure, Math.max(280, plot.clientWidth));
    plot.style.height = `${chart.layout.height}px`;
    // Charts are drawn one at a time, so that the page answers meanwhile.
    queue = queue
      .then(async () => {
        if (!plot.isConnected) return;
        await new Promise((resume) => setTimeout(resume));
        await Plotly.newPlot(plot, chart.data, chart.layout, { displayModeBar: false });
      })
      .catch(reportError);
  }

  /** @type {(figure: Figure) => Element} */
  function element(figure) {
    const caption = make("figcaption", {}, figure.title);
    if (figure.blank)
      return make("figure", {}, caption, make("p", { class: "blank" }, figure.blank), noteOf(figure));
    const plot = Object.assign(make("div", { class: "plot" }), { figure });
    const buttons = saving.buttons(
      () => figure,
      (width) => picture(figure, width),
    );
    return make("figure", {}, caption, plot, ...keyAndNote(figure), buttons);
  }

  /**
   * Puts `figures` in the element `id` in place of what it held, and shows its section.
   * @type {(id: string, figures: Figure[]) => void}
   */
  function show(id, figures) {
    const plots = () => find(id).querySelectorAll(".plot");
    for (const old of plots()) queue = queue.then(() => Plotly.purge(old));
    find(id).closest("section").hidden = false;
    find(id).replaceChildren(...figures.map(element));
    plots().forEach(draw);
  }

  onNewWidth(() => document.querySelectorAll(".plot").forEach(draw));

  return { label, marks, keyAndNote, show, drawn: () => queue };
})();
