// The kinds of chart: lines, bars, waterfalls and heat maps. Each makes a `Figure`.

globalThis.plots = (() => {
  const { colours } = page;
  const { label, marks } = figures;
  const { brief } = words;

  const PALETTE = [colours.blue, colours.red, colours.green, colours.orange, colours.purple, colours.sky];
  const DASHES = { solid: "none", dash: "7 4", dot: "2 3" };
  /** A figure draws this many bars, and its CSV has all. */
  const MOST_BARS = 20;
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

  /**
   * An axis with a row for each name, from the top down, and the height that the rows need.
   * @type {(names: string[], width: number, least: number) => {yaxis: object, height: number}}
   */
  function rowsOf(names, width, least) {
    const ticktext = names.map((name) => label(name, Math.min(260, 0.36 * width)));
    const tallest = Math.max(...ticktext.map((text) => text.split("<br>").length));
    const tickvals = names.map((_, place) => place);
    return {
      yaxis: { tickvals, ticktext, range: [names.length - 0.5, -0.5], zeroline: false, showgrid: false },
      height: 80 + names.length * Math.max(least, 15 * tallest + 6),
    };
  }

  /**
   * A range that holds zero and `values`, with `room` pixels at the right for their labels.
   * @type {(values: number[], width: number, room: number) => number[]}
   */
  function rangeOf(values, width, room) {
    const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)];
    const [span, share] = [most - least || 1, Math.min(0.5, room / (0.6 * width - 30))];
    return [least - 0.03 * span, most + (span * share) / (1 - share)];
  }

  /** @type {(x: number, y: number, text: string) => object} */
  const beside = (x, y, text) => ({ x, y, text, xanchor: "left", xshift: 2, showarrow: false });

  /**
   * Each series has an estimate for each of `names`, which are of the kind `what`.
   * @type {(chart: {title: string, note?: string, what: string, unit: string, names: string[], series: {name: string, points: Estimate[]}[]}) => Figure}
   */
  function bars({ title, note = "", what, unit, names, series }) {
    const all = series.flatMap(({ points }) => points);
    const ends = all.some(hasInterval) ? ["low", "high"] : [];
    const fills = [colours.sky, colours.orange, colours.green];
    const shown = series.map(({ points }) => points.slice(0, MOST_BARS));
    const traces = shown.map((points, place) => ({
      type: "bar",
      orientation: "h",
      name: series[place].name,
      x: points.map(({ value }) => value),
      y: points.map((_, row) => row),
      error_x: { ...errorBars(points), color: colours.ink },
      marker: { color: fills[place] },
      hovertemplate: "%{x:,.4~r}",
    }));
    // Each bar has its number, so that one of zero is not taken for one that is missing.
    const annotations = shown.flatMap((points, place) =>
      points.map(({ value, high }, row) =>
        beside(
          Math.max(0, value, high ?? 0),
          row + (0.8 * (place + 0.5)) / series.length - 0.4,
          value === null ? "no value" : brief(Math.abs(value) < 1e-12 ? 0 : value),
        ),
      ),
    );
    const reaches = shown
      .flat()
      .flatMap(({ value, low, high }) => [value, low, high].filter(Number.isFinite));
    const nothing = reaches.length ? `It is zero for every ${what.toLowerCase()}.` : NO_VALUE;
    const cut =
      names.length > MOST_BARS ? `It draws ${MOST_BARS} of ${names.length}, and the CSV has all.` : "";
    function plot(width) {
      const { yaxis, height } = rowsOf(names.slice(0, MOST_BARS), width, 10 + 16 * series.length);
      const xaxis = { title: unit, range: rangeOf(reaches, width, 50), tickangle: 0 };
      return { traces, layout: { height, annotations, bargap: 0.2, xaxis, yaxis } };
    }
    return {
      title,
      note: `${note} ${cut}`.trim(),
      key: [
        ...(series.length > 1 ? series.map(({ name }, place) => marks.box(name, fills[place])) : []),
        ...(ends.length ? [marks.interval] : []),
      ],
      columns: [
        what,
        ...series.flatMap(({ name }) => [`${name} (${unit})`, ...ends.map((end) => `${name}, 95% ${end}`)]),
      ],
      rows: names.map((name, row) => [
        name,
        ...series.flatMap(({ points }) => ["value", ...ends].map((part) => points[row][part])),
      ]),
      blank: reaches.some((reach) => Math.abs(reach) > 1e-12) ? undefined : nothing,
      plot,
    };
  }

  /**
   * `steps` are the first value, each change, and the last value. Each has its name, its size and any 95% margin.
   * @type {(chart: {title: string, note?: string, unit: string, steps: [string, number, number?][]}) => Figure}
   */
  function waterfall({ title, note = "", unit, steps }) {
    const isEnd = (row) => row === 0 || row === steps.length - 1;
    const hasMargins = steps.some(([, , margin]) => margin > 0);
    const largest = Math.max(...steps.map(([, value]) => Math.abs(value)));
    const shown = (value) => words.money(value, largest && Math.min(largest * 10, 99));
    let level = 0;
    const annotations = steps.map(([, value, margin], row) => {
      const start = isEnd(row) ? 0 : level;
      level = start + value;
      const sign = isEnd(row) || shown(value).startsWith("-") ? "" : "+";
      const error = margin > 0 && shown(margin) !== shown(0) ? ` ±${shown(margin)}` : "";
      return { ...beside(Math.max(start, level), row, sign + shown(value) + error), level };
    });
    const trace = {
      type: "waterfall",
      orientation: "h",
      x: steps.map(([, value]) => value),
      y: steps.map((_, row) => row),
      measure: steps.map((_, row) => (isEnd(row) ? "absolute" : "relative")),
      hoverinfo: "none",
      increasing: { marker: { color: colours.blue } },
      decreasing: { marker: { color: colours.red } },
      totals: { marker: { color: colours.grey } },
      connector: { line: { color: colours.grey, width: 1 } },
    };
    function plot(width) {
      const { yaxis, height } = rowsOf(
        steps.map(([name]) => name),
        width,
        26,
      );
      const levels = annotations.map(({ level }) => level);
      const xaxis = { title: unit, range: rangeOf(levels, width, hasMargins ? 85 : 50), tickangle: 0 };
      return { traces: [trace], layout: { height, annotations, xaxis, yaxis } };
    }
    return {
      title,
      note: `${note}${hasMargins ? " A ± is the 95% margin for sampling error." : ""}`,
      key: [
        marks.box("Level", colours.grey),
        marks.box("Rise", colours.blue),
        marks.box("Fall", colours.red),
      ],
      columns: ["Step", unit, ...(hasMargins ? ["95% margin"] : [])],
      rows: steps.map((step) => step.slice(0, hasMargins ? 3 : 2)),
      plot,
    };
  }

  /**
   * `z` is by row from the top, and then by column. Values of both signs have a scale that is white at zero.
   * @typedef {{title: string, names: string[]}} Side
   * @type {(chart: {title: string, note?: string, unit: string, across: Side, down: Side, z: (number | null)[][], isSigned?: boolean}) => Figure}
   */
  function heatmap({ title, note, unit, across, down, z, isSigned }) {
    const shades = isSigned ? ["#3f9ad0", "#ffffff", "#e8803a"] : ["#fff7ec", "#e8803a"];
    const rounded = (value) => (value === null ? null : Math.abs(value) < 1e-9 ? 0 : value);
    const isShort = across.names.every((name) => name.length <= 3);
    const reach = Math.max(...z.flat().map((value) => Math.abs(rounded(value)))) || 1;
    function plot(width) {
      const { yaxis, height } = rowsOf(down.names, 0.8 * width, down.names.length > 30 ? 16 : 30);
      const cell = (0.75 * width - 70) / across.names.length;
      const tickvals = across.names
        .map((_, place) => place)
        .filter((place) => place % Math.ceil((isShort ? 30 : 16) / cell) === 0);
      const ticktext = tickvals.map((place) => label(across.names[place], 130));
      const trace = {
        type: "heatmap",
        z: z.map((row) => row.map(rounded)),
        ...(isSigned ? { zmin: -reach, zmax: reach } : {}),
        colorscale: shades.map((shade, place) => [place / (shades.length - 1), shade]),
        colorbar: { title: { text: unit, side: "right" }, thickness: 12, xpad: 4 },
        texttemplate: cell >= 42 ? "%{z:,.3~r}" : "",
        textfont: { size: 11, color: colours.ink },
        hovertemplate: "%{z:,.4~r}<extra></extra>",
        hoverongaps: false,
      };
      const tickangle = isShort ? 0 : "auto";
      const xaxis = { title: across.title, tickvals, ticktext, tickangle, showgrid: false, zeroline: false };
      const layout = { height: Math.max(320, height + 50), xaxis, yaxis: { ...yaxis, title: down.title } };
      return { traces: [trace], layout };
    }
    return {
      title,
      note,
      columns: [down.title, across.title, unit],
      rows: z.flatMap((row, y) => row.map((value, x) => [down.names[y], across.names[x], value])),
      blank: z.flat().some(Number.isFinite) ? undefined : NO_VALUE,
      plot,
    };
  }

  return { style, lines, scatter, bars, waterfall, heatmap };
})();
