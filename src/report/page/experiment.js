// The charts of a sweep, an attribution and a reverse stress test.

(() => {
  const { data, colours, find, menu, spaced } = page;
  const { escaped, axis, chart, emptied, waterfall } = plots;
  const palette = [colours.blue, colours.red, colours.green, colours.orange, colours.purple, colours.sky];
  const legend = { showlegend: true, legend: { orientation: "h", x: 1, xanchor: "right", y: -0.2 } };
  const MOST_BARS = 20;

  /**
   * @typedef {Record<string, any>} Row
   * @typedef {{name: string, meaning: string, scale: number, level: string, change: string}} Measure
   */

  /**
   * The rows of a table whose columns have the values in `where`.
   * @type {(table: string, where?: Row) => Row[]}
   */
  function rows(table, where = {}) {
    const columns = Object.entries(data.tables[table] ?? {});
    const wanted = Object.entries(where).map(([name, value]) => [data.tables[table]?.[name], value]);
    return (columns[0]?.[1] ?? []).flatMap((_, row) =>
      wanted.every(([values, value]) => values[row] === value)
        ? [Object.fromEntries(columns.map(([name, values]) => [name, values[row]]))]
        : [],
    );
  }

  /** @type {(rows: Row[], column: string) => any[]} */
  const distinct = (rows, column) => [...new Set(rows.map((row) => row[column]))];

  /** @type {(id: string) => number} */
  const chosen = (id) => Math.max(0, find(id).selectedIndex);

  /** @type {Measure[]} */
  const measures = rows("measures").map(({ measure, meaning, unit }) => ({
    name: measure,
    meaning,
    ...(unit === "fraction"
      ? { scale: 100, level: "Per cent", change: "Change, percentage points" }
      : { scale: 1, level: "Mean", change: "Change" }),
  }));

  /**
   * A trace's values along the axis `along`, and their intervals.
   * @type {(rows: Row[], scale: number, along: "x" | "y") => object}
   */
  function estimates(rows, scale, along) {
    const reach = (end) =>
      rows.map((row) => (row[end] === null ? 0 : scale * Math.abs(row[end] - row.estimate)));
    return {
      [along]: rows.map((row) => (row.estimate === null ? null : scale * row.estimate)),
      [`error_${along}`]: { array: reach("high"), arrayminus: reach("low"), thickness: 1, width: 2 },
      hovertemplate: `%{${along}:,.4~r}`,
    };
  }

  /**
   * Each series has a name, and a row for each label. The first label is at the top.
   * @type {(parent: Element, title: string, unit: string, scale: number, labels: string[], series: [string, Row[]][]) => void}
   */
  function bars(parent, title, unit, scale, labels, series) {
    const places = labels.map((_, place) => place);
    const traces = series.map(([name, rows], place) => ({
      type: "bar",
      orientation: "h",
      name,
      y: places,
      marker: { color: [colours.sky, colours.orange, colours.green][place] },
      ...estimates(rows, scale, "x"),
    }));
    chart(parent, title, traces, {
      height: 130 + labels.length * (14 + 14 * series.length),
      ...(series.length > 1 ? legend : {}),
      xaxis: axis(unit),
      yaxis: axis("", {
        tickvals: places,
        ticktext: labels.map(escaped),
        autorange: "reversed",
        zeroline: false,
      }),
    });
  }

  /**
   * Values of both signs have a scale that is white at zero.
   * @type {(parent: Element, title: string, unit: string, sides: [string, string[]][], z: (number | null)[][], isSigned: boolean) => void}
   */
  function heatmap(parent, title, unit, sides, z, isSigned) {
    const [xaxis, yaxis] = sides.map(([name, labels]) =>
      axis(name, {
        tickvals: labels
          .map((_, place) => place)
          .filter((place) => place % Math.ceil(labels.length / 24) === 0),
        ticktext: labels.map(escaped).filter((_, place) => place % Math.ceil(labels.length / 24) === 0),
        showgrid: false,
        zeroline: false,
      }),
    );
    const signed = {
      zmid: 0,
      colorscale: [
        [0, colours.blue],
        [0.5, "#ffffff"],
        [1, colours.red],
      ],
    };
    const trace = {
      type: "heatmap",
      z,
      ...(isSigned
        ? signed
        : {
            colorscale: [
              [0, "#fff7ec"],
              [1, colours.red],
            ],
          }),
      colorbar: { title: { text: unit, side: "right" }, thickness: 14 },
      texttemplate: sides[0][1].length <= 14 && sides[1][1].length <= 16 ? "%{z:,.3~r}" : "",
      hovertemplate: "%{z:,.4~r}<extra></extra>",
      hoverongaps: false,
    };
    chart(parent, title, [trace], { height: 480, xaxis, yaxis });
  }

  /**
   * The menu of those measures that `table` has, opened at the one that was asked for, or else at the loss.
   * @type {(table: string, show: (measure: Measure) => void) => void}
   */
  function measureMenu(table, show) {
    const present = distinct(
      rows(table).filter((row) => row.estimate !== null),
      "measure",
    );
    const first = data.options.measure[0] ?? "loss";
    const known = measures.filter(({ name }) => present.includes(name));
    known.sort((a, b) => (b.name === first) - (a.name === first));
    if (known.length)
      menu(
        "measure",
        known.map(({ meaning }) => meaning),
        (index) => show(known[index]),
      );
  }

  function drawSweep() {
    const factors = distinct(rows("cases"), "parameter");
    const settings = factors.map((parameter) => rows("cases", { parameter }));
    const policies = distinct(rows("results"), "policy");
    const isMap = data.options.grid && factors.length > 1;
    let measure;

    /** A factor's place on an axis in each case, and that axis. */
    function along(factor) {
      const own = settings[factor];
      if (own.some(({ value }) => value === null))
        return [own.map((row) => escaped(row.label)), axis(factors[factor], { type: "category" })];
      const isPerCent = own.some(({ label }) => /(%|bp)$/.test(label));
      const title =
        factors[factor] + (isPerCent ? ", per cent" : own[0].label.startsWith("x") ? ", multiple" : "");
      return [own.map(({ value }) => (isPerCent ? 100 : 1) * value), axis(title)];
    }

    function drawMap(results) {
      const [across, up] = [chosen("across"), chosen("up")];
      const levels = [across, up].map((factor) => [...new Set(settings[factor].map((row) => row.label))]);
      const cells = levels[1].map(() => levels[0].map(() => []));
      for (const row of results) {
        const [x, y] = [across, up].map((factor, side) =>
          levels[side].indexOf(settings[factor][row.case].label),
        );
        cells[y][x].push(measure.scale * row.estimate);
      }
      const mean = (values) =>
        values.length ? values.reduce((sum, value) => sum + value) / values.length : null;
      const sides = [across, up].map((factor, side) => [factors[factor], levels[side]]);
      heatmap(
        emptied("cases-chart"),
        measure.meaning,
        measure.level,
        sides,
        cells.map((row) => row.map(mean)),
        false,
      );
    }

    function drawCases() {
      const results = (policy) => rows("results", { measure: measure.name, policy });
      if (isMap) return drawMap(results(policies[chosen("policy")]));
      const [places, xaxis] = along(chosen("across"));
      const traces = policies.map((policy, place) => {
        const own = results(policy).sort((a, b) => places[a.case] - places[b.case] || 0);
        return {
          name: escaped(spaced(policy)),
          x: own.map((row) => places[row.case]),
          mode: data.options.grid ? "lines+markers" : "markers",
          line: { dash: place < palette.length ? "solid" : "dash" },
          marker: { color: palette[place % palette.length] },
          ...estimates(own, measure.scale, "y"),
        };
      });
      const layout = {
        height: 440,
        ...(policies.length > 1 ? legend : {}),
        xaxis,
        yaxis: axis(measure.level),
      };
      chart(emptied("cases-chart"), measure.meaning, traces, layout);
    }

    function drawInfluence() {
      const ranked = rows("influence", { measure: measure.name, policy: policies[0] });
      ranked.sort((a, b) => b.share - a.share).splice(MOST_BARS);
      find("influence").hidden = factors.length < 2 || !ranked.length;
      if (find("influence").hidden) return;
      const labels = ranked.map(({ parameter, share }) => `${parameter} (${(100 * share).toFixed(0)}%)`);
      bars(emptied("influence-chart"), measure.meaning, measure.change, measure.scale, labels, [
        ["", ranked],
      ]);
    }

    function drawPolicies() {
      const changes = rows("differences", { measure: measure.name, case: chosen("case") });
      const labels = changes.map(({ policy }) => spaced(policy));
      bars(emptied("policies-chart"), measure.meaning, measure.change, measure.scale, labels, [
        ["", changes],
      ]);
    }

    function draw() {
      if (!measure) return;
      if (!find("cases").hidden) drawCases();
      if (!find("policies").hidden) drawPolicies();
      drawInfluence();
    }

    find("cases").hidden = !factors.length;
    find("policies").hidden = policies.length < 2;
    find("up-label").hidden = !isMap;
    find("policy-label").hidden = !isMap || policies.length < 2;
    find("case-label").hidden = !factors.length;
    find("cases-note").textContent = !isMap
      ? "Each point is a case, with its 95% interval. Every case has the same draws."
      : `Every case has the same draws.${factors.length > 2 ? " A cell is the mean over the other parameters." : ""}`;
    const describe = (_, number) =>
      factors.length > 3
        ? `${number}`
        : factors.map((key, it) => `${key}=${settings[it][number].label}`).join(", ");
    menu("across", factors, draw);
    menu("up", factors, draw);
    menu("policy", policies.map(spaced), draw);
    menu("case", (settings[0] ?? []).map(describe), draw);
    if (isMap) find("across").selectedIndex = 1;
    measureMenu("results", (own) => {
      measure = own;
      draw();
    });
  }

  /** @type {(measure: Measure) => void} */
  function drawChannels({ name, meaning, scale, level, change }) {
    const { channels } = data.options;
    const labels = channels.map(spaced);
    const effect = (effect) =>
      rows("channels", { measure: name, effect }).filter(({ channel }) => channel !== null);
    const none = scale * rows("coalitions", { measure: name, channels: "none" })[0].estimate;
    const steps = effect("shapley").map((row) => [escaped(spaced(row.channel)), scale * row.estimate]);
    const all = steps.reduce((sum, [, step]) => sum + step, none);
    waterfall(emptied("shapley-chart"), meaning, [["With none", none], ...steps, ["With all", all]], level);
    bars(emptied("effects-chart"), "What each channel adds", change, scale, labels, [
      ["Alone", effect("alone")],
      ["Shapley value", effect("shapley")],
      ["Added last", effect("last")],
    ]);
    find("pairs").hidden = channels.length < 2;
    if (channels.length < 2) return;
    const z = channels.map(() => channels.map(() => null));
    for (const { channel, other, estimate } of rows("pairs", { measure: name })) {
      const [one, two] = [channel, other].map((it) => channels.indexOf(it));
      z[one][two] = Math.round(1e3 * scale * estimate) / 1e3;
      z[two][one] = z[one][two];
    }
    heatmap(
      emptied("pairs-chart"),
      meaning,
      change,
      [
        ["", labels],
        ["", labels],
      ],
      z,
      true,
    );
  }

  function drawAttribution() {
    measureMenu("channels", drawChannels);
    for (const { name, meaning, scale, change } of measures) {
      const ranked = rows("banks", { measure: name }).slice(0, MOST_BARS);
      if (!ranked.length) continue;
      find("banks").hidden = false;
      bars(
        find("banks-charts"),
        meaning,
        change,
        scale,
        ranked.map((row) => row.name),
        [["", ranked]],
      );
    }
  }

  function drawSeverities() {
    const tried = rows("severities").sort((a, b) => a.severity - b.severity);
    find("severities").hidden = !tried.length;
    if (!tried.length) return;
    const x = tried.map((row) => row.severity);
    const wanted = 100 * data.options.chance;
    const traces = [
      { x, name: "", mode: "lines+markers", marker: { color: colours.blue }, ...estimates(tried, 100, "y") },
      {
        x: [x[0], x.at(-1)],
        y: [wanted, wanted],
        mode: "lines",
        line: { color: colours.grey, dash: "dash" },
        hoverinfo: "skip",
      },
    ];
    const layout = { height: 380, xaxis: axis("Severity"), yaxis: axis("Per cent of paths") };
    chart(find("severities-chart"), `Chance that ${data.options.outcome}`, traces, layout);
  }

  function drawShocks() {
    const shocks = rows("shocks");
    find("shocks").hidden = !shocks.length;
    if (!shocks.length) return;
    const quarters = distinct(shocks, "quarter").sort((a, b) => a - b);
    const variables = distinct(
      shocks.filter(({ draw }) => draw),
      "variable",
    ).reverse();
    const z = variables.map(() => quarters.map(() => null));
    for (const { variable, quarter, draw } of shocks.filter((row) => variables.includes(row.variable)))
      z[variables.indexOf(variable)][quarters.indexOf(quarter)] = draw && Math.round(100 * draw) / 100;
    const sides = [
      ["Quarter", quarters.map(String)],
      ["", variables],
    ];
    if (z.length)
      heatmap(
        find("shocks-chart"),
        `Draws under which ${data.options.outcome}`,
        "Standard deviations",
        sides,
        z,
        true,
      );
    for (const [variable, meaning, unit] of data.options.headlines) {
      const [path, scale] = [rows("economy", { variable }), unit.startsWith("fraction") ? 100 : 1];
      const line = (name, column, line) => ({
        name,
        x: path.map((row) => row.quarter),
        y: path.map((row) => row[column] && scale * row[column]),
        mode: "lines",
        line,
        hovertemplate: "%{y:,.4~r}",
      });
      const traces = [
        line("With the shocks", "value", { color: colours.red }),
        line("Without", "central", { color: colours.grey, dash: "dash" }),
      ];
      chart(find("economy-charts"), meaning || variable, traces, {
        height: 300,
        ...legend,
        hovermode: "x unified",
        xaxis: axis("Quarter"),
        yaxis: axis(spaced(unit.replace("fraction", "per cent") || "value")),
      });
    }
  }

  const drawings = {
    calibrate: [],
    sweep: [drawSweep],
    attribute: [drawAttribution],
    reverse: [drawSeverities, drawShocks],
  };
  for (const draw of drawings[data.experiment]) draw();
})();
