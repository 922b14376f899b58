// Charts along an axis of time or of a parameter: lines and points. Each makes a `Figure`.

globalThis.plots = (() => {
  const { colours } = page;
  const { label, marks } = figures;

  const PALETTE = [colours.blue, colours.red, colours.green, colours.orange, colours.purple, colours.sky];
  const DASHES = { solid: "none", dash: "7 4", dot: "2 3" };
  const NO_VALUE = "There is no value to draw.";

  /** @typedef {{value: number | null, low?: number | null, high?: number | null}} Estimate */

  /**
   * The colour and dash of one line among several.
   * @type {(place: number) => {colour: string, dash: string}}
   */
  const style = (place) => ({
    colour: PALETTE[place % PALETTE.length],
    dash: Object.keys(DASHES)[Math.floor(place / PALETTE.length) % 3],
  });

  /** @type {(estimate: Estimate) => boolean} */
  const hasInterval = ({ low, high }) => Number.isFinite(low) && Number.isFinite(high);

  /** @type {(estimates: Estimate[]) => object} */
  function errorBars(estimates) {
    const reach = (end) => estimates.map((it) => (hasInterval(it) ? Math.abs(it[end] - it.value) : null));
    const visible = estimates.some(hasInterval);
    return { visible, array: reach("high"), arrayminus: reach("low"), thickness: 1, width: 3 };
  }

  /**
   * Each series has a value at each of `x.values`. One that is `filled` closes a band with the one before.
   * @typedef {{name: string, y: (number | null)[], colour?: string, dash?: string, width?: number, filled?: string}} Line
   * @type {(chart: {title: string, note?: string, x: {title: string, values: any[]}, unit: string, series: Line[], key?: object[], extra?: object[]}) => Figure}
   */
  function lines({ title, note, x, unit, series, key, extra = [] }) {
    const traces = series.map(({ name, y, colour, dash, width = 2, filled }) => ({
      name: label(name, 400),
      x: x.values.map((_, place) => place),
      y,
      mode: "lines",
      line: { color: colour, dash, width },
      ...(filled ? { fill: "tonexty", fillcolor: filled } : {}),
      hovertemplate: "%{y:,.4~r}",
    }));
    // A flat series would otherwise get an axis of rounding errors.
    const values = series.flatMap(({ y }) => y).filter(Number.isFinite);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    const pad = Math.abs(most) * 0.02 || 1;
    const range = most - least < pad / 100 ? { range: [least - pad, most + pad] } : {};
    const names = Object.fromEntries(x.values.map((name, place) => [place, String(name)]));
    const widest = Math.max(...x.values.map((name) => saving.widthOf(String(name), 12)));
    const xaxis = (width) => ({
      title: x.title,
      dtick: Math.ceil(x.values.length / Math.max(2, Math.floor((width - 90) / (widest + 14)))),
      tickformat: "d",
      labelalias: names,
      range: [0, Math.max(1, x.values.length - 1)],
      tickangle: 0,
      zeroline: false,
    });
    const ownKey = series.map(({ name, colour, dash }) => marks.line(name, colour, DASHES[dash]));
    return {
      title,
      note,
      key: key ?? (series.length > 1 ? ownKey : []),
      columns: [x.title, ...series.map(({ name }) => `${name} (${unit})`)],
      rows: x.values.map((value, place) => [value, ...series.map(({ y }) => y[place] ?? null)]),
      blank: values.length ? undefined : NO_VALUE,
      plot: (width) => ({
        traces: [...traces, ...extra],
        layout: {
          height: width > 700 ? 340 : 260,
          hovermode: "x unified",
          xaxis: xaxis(width),
          yaxis: { title: unit, ...range },
        },
      }),
    };
  }

  /**
   * Estimates against one quantity. Each point is an estimate with its `x`.
   * @type {(chart: {title: string, note?: string, x: object, y: object, series: {name: string, points: object[]}[], joined?: boolean, level?: [string, number]}) => Figure}
   */
  function scatter({ title, note, x, y, series, joined, level }) {
    const all = series.flatMap(({ points }) => points);
    const ends = all.some(hasInterval) ? ["low", "high"] : [];
    const traces = series.map(({ name, points }, place) => ({
      name: label(name, 400),
      x: points.map((point) => (typeof point.x === "string" ? label(point.x, 110) : point.x)),
      y: points.map(({ value }) => value),
      error_y: errorBars(points),
      mode: joined ? "lines+markers" : "markers",
      line: { dash: style(place).dash },
      marker: { color: style(place).colour },
      hovertemplate: "%{y:,.4~r}",
    }));
    const line = { color: colours.grey, dash: "dash" };
    const shapes = level
      ? [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: level[1], y1: level[1], line }]
      : [];
    const names = series.map(({ name }, place) =>
      marks.line(name, style(place).colour, DASHES[style(place).dash]),
    );
    return {
      title,
      note,
      key: [
        ...(series[0]?.name ? names : []),
        ...(level ? [marks.line(level[0], colours.grey, DASHES.dash)] : []),
        ...(ends.length ? [marks.interval] : []),
      ],
      columns: ["Series", x.title, y.title, ...ends.map((end) => `95% interval, ${end}`)],
      rows: series.flatMap(({ name, points }) =>
        points.map((point) => [name || title, point.x, point.value, ...ends.map((end) => point[end])]),
      ),
      blank: all.some(({ value }) => value !== null) ? undefined : NO_VALUE,
      plot: () => ({ traces, layout: { height: 380, shapes, xaxis: x, yaxis: y } }),
    };
  }

  return { NO_VALUE, style, hasInterval, errorBars, lines, scatter };
})();
