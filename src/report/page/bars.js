// Charts with a row for each name: bars, waterfalls and heat maps. Each makes a `Figure`.

(() => {
  const { colours } = page;
  const { label, marks } = figures;
  const { brief } = words;
  const { NO_VALUE, hasInterval, errorBars } = plots;

  /** A figure draws this many bars, and its CSV has all. */
  const MOST_BARS = 20;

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
   * Each series has an estimate for each of `names`, which are of the kind `what`. One row may be `marked`.
   * @type {(chart: {title: string, note?: string, what: string, unit: string, names: string[], series: {name: string, points: Estimate[]}[], marked?: number}) => Figure}
   */
  function bars({ title, note = "", what, unit, names, series, marked }) {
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
      marker: { color: points.map((_, row) => (row === marked ? colours.orange : fills[place])) },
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
      names.length > MOST_BARS ? `It draws the first ${MOST_BARS}, and the CSV has ${names.length}.` : "";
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
      rows: steps.map(([name, value, margin]) => [name, value, ...(hasMargins ? [margin ?? null] : [])]),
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

  Object.assign(plots, { bars, waterfall, heatmap });
})();
