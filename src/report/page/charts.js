// The distributions of losses and capital, the waterfall, the fan charts, and households and firms.

(() => {
  const { data, colours, find, menu, spaced } = page;
  const { escaped, axis, chart, emptied, waterfall } = plots;
  const subjects = ["All banks", ...data.banks];

  const quarterAxis = () =>
    axis("Quarter", { type: "category", dtick: Math.ceil(data.quarters.length / 4), tickangle: 0 });

  function drawLosses() {
    const { width, first, counts } = data.losses;
    const isLog = find("log-scale").checked;
    const groups = [
      ["No failure", colours.sky],
      ["One failure", colours.orange],
      ["Several failures", colours.red],
    ];
    const traces = groups.map(([name, color], group) => ({
      type: "bar",
      name,
      marker: { color },
      x: counts[group].map((_, bin) => 100 * (first + (bin + 0.5) * width)),
      y: counts[group].map((paths) => paths || null),
      hovertemplate: "%{y:.3~r} paths near %{x:.1f}%",
    }));
    const tallest = Math.max(2, ...counts.flat());
    const least = Math.max(1e-6, Math.min(1, ...counts.flat().filter(Boolean)));
    const range = [Math.log10(least) - 0.3, Math.log10(tallest) + 0.15];
    const log = { type: "log", dtick: tallest > 30 ? 1 : "D2", range };
    // Stacked bars would mislead on a log scale, so there they stand side by side.
    chart(
      emptied("loss-chart"),
      "Paths by their loss",
      traces.filter((trace) => trace.y.some(Boolean)),
      {
        height: 360,
        barmode: isLog ? "group" : "stack",
        bargap: 0.05,
        showlegend: true,
        legend: { orientation: "h", x: 1, xanchor: "right", y: 1.12 },
        xaxis: axis("Loss, per cent of opening equity (a gain is negative)"),
        yaxis: axis(isLog ? "Paths (log scale)" : "Paths", isLog ? log : {}),
      },
    );
  }

  function drawSecondRound() {
    const { shares, ratios, means } = data.second_round;
    const [first, whole] = means.map((mean) => `${(100 * mean).toFixed(2)}%`);
    const subject = shares.length > 1 ? "The mean final CET1 ratio" : "The final CET1 ratio";
    find("second-round-note").textContent =
      `${subject} of all banks is ${first} after the first round alone, and ${whole} with the second. ` +
      "The first round is the same path with no cascade: no forced sale, run, default or change in funding costs.";
    if (shares.length === 1) return;
    const treatments = [
      ["First round alone", colours.sky],
      ["With second-round effects", colours.red],
    ];
    const traces = treatments.map(([name, color], treatment) => ({
      name,
      x: ratios[treatment].map((ratio) => 100 * ratio),
      y: shares.map((share) => 100 * share),
      mode: "lines",
      line: { color, width: 2.5, shape: "hv" },
      hovertemplate: "%{y:.1f}% of paths end at or below %{x:.2f}%",
    }));
    chart(find("second-round-chart"), "Cumulative distribution of the final CET1 ratio", traces, {
      height: 380,
      showlegend: true,
      legend: { orientation: "h", x: 1, xanchor: "right", y: 1.12 },
      xaxis: axis("CET1 ratio of all banks, per cent"),
      yaxis: axis("Per cent of paths (log scale)", { type: "log", tickvals: [0.1, 0.3, 1, 3, 10, 30, 100] }),
    });
  }

  function drawWaterfall() {
    const { channels, groups } = data.waterfalls;
    const [subject, group] = ["subject", "group"].map((id) =>
      Math.max(0, find(`waterfall-${id}`).selectedIndex),
    );
    const names = ["Opening", ...channels.map((it) => escaped(spaced(it))), "Change in RWA", "Closing"];
    const rows = groups[group].steps[subject]
      .map(([value, margin], step) => [names[step], 100 * value, 100 * margin])
      .filter(([, value], step) => step === 0 || step > channels.length || Math.abs(value) > 1e-9);
    const title = `${subjects[subject]}: ${groups[group].label.replace(/^\w/, (c) => c.toLowerCase())}`;
    waterfall(emptied("waterfall-chart"), title, rows);
  }

  function drawBridge(index) {
    const { types, bridges } = data.decomposition;
    const parent = emptied("bridges");
    types.forEach((type, column) => {
      const rows = bridges[index].rows.map(([part, means]) => {
        const { value, high } = means[column];
        return [escaped(spaced(part)), 100 * value, 100 * ((high ?? value) - value)];
      });
      waterfall(parent, spaced(type), rows);
    });
  }

  /**
   * `bands` are the 1st, 5th, 25th, 50th, 75th, 95th and 99th percentiles.
   * @type {(parent: Element, title: string, unit: string, bands: (number | null)[][]) => void}
   */
  function fan(parent, title, unit, bands) {
    const scale = unit.startsWith("fraction") ? 100 : 1;
    const line = (band, more) => ({
      x: data.quarters,
      y: bands[band].map((value) => (value === null ? null : scale * value)),
      name: ["1st", "5th", "25th", "median", "75th", "95th", "99th"][band],
      mode: "lines",
      line: { width: 0, color: colours.blue },
      hovertemplate: "%{y:,.4~r}",
      ...more,
    });
    const traces = [0, 1, 2].flatMap((band) => [
      line(band),
      line(6 - band, { fill: "tonexty", fillcolor: "rgba(0, 114, 178, 0.18)" }),
    ]);
    traces.push(line(3, { line: { width: 2, color: colours.blue } }));
    // A flat series would otherwise get an axis of rounding errors.
    const values = traces.flatMap((trace) => trace.y).filter((value) => value !== null);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    const pad = Math.abs(most) * 0.02 || 1;
    const range = most - least < pad / 10 ? { range: [least - pad, most + pad] } : {};
    chart(parent, title, traces, {
      height: 280,
      hovermode: "x unified",
      xaxis: quarterAxis(),
      yaxis: axis(spaced(unit.replace("fraction", "per cent") || "value"), {
        exponentformat: "none",
        ...range,
      }),
    });
  }

  function drawFans() {
    const { paths, capital, lending, prices, economy } = data.fans;
    const sample = `${paths === data.paths ? "all" : "the first"} ${paths}${data.weighted ? " untilted" : ""}`;
    const bands = `The line is the median of ${sample} paths. The bands hold the middle 50%, 90% and 98% of them.`;
    const failed = "A failed bank keeps the capital ratio with which its estate closed, and lends nothing.";
    find("fan-note").textContent = paths > 1 ? `${bands} ${failed}` : failed;
    menu("fan-subject", subjects.slice(0, capital.length), (subject) => {
      fan(emptied("bank-fans"), `${subjects[subject]}: CET1 ratio`, "fraction", capital[subject]);
      fan(find("bank-fans"), `${subjects[subject]}: loans`, data.unit ?? "amount", lending[subject]);
    });
    for (const [market, quantiles] of prices)
      fan(find("price-fans"), spaced(market), "price, 1 at the opening", quantiles);
    const draw = (parent, variable) =>
      fan(parent, variable.meaning || variable.name, variable.unit, variable.fan);
    const headlines = economy.filter((variable) => variable.headline !== null);
    for (const variable of headlines.sort((a, b) => a.headline - b.headline))
      draw(find("economy-fans"), variable);
    if (economy.length) {
      menu(
        "fan-variable",
        economy.map((variable) => variable.name),
        (index) => draw(emptied("variable-fan"), economy[index]),
      );
    }
  }

  /**
   * `values` are by line, then by measure, then by quarter.
   * @type {(crowd: {table: string, measures: string[][], lines: string[][], values: (number | null)[][][]}) => void}
   */
  function drawBorrowers({ table, measures, lines, values }) {
    const breakdowns = [...new Set(lines.map(([breakdown]) => breakdown))].slice(1);
    breakdowns.sort((a, b) => (a === "lender") - (b === "lender"));
    const palette = [colours.blue, colours.orange, colours.green, colours.red, colours.sky, colours.purple];
    const chosen = (id) => Math.max(0, find(`${table}-${id}`).selectedIndex);
    function draw(parent, measure) {
      const [, unit, meaning] = measures[measure];
      const shown = lines.flatMap(([breakdown], line) =>
        line === 0 || breakdown === breakdowns[chosen("breakdown")] ? [line] : [],
      );
      const traces = shown.map((line, place) => ({
        name: escaped(spaced(lines[line][1])),
        x: data.quarters,
        y: values[line][measure].map((value) => value && (unit === "fraction" ? 100 : 1) * value),
        mode: "lines",
        line: place
          ? { color: palette[(place - 1) % palette.length], dash: place > palette.length ? "dash" : "solid" }
          : { color: colours.ink, width: 3 },
        hovertemplate: "%{y:,.3~r}",
      }));
      chart(parent, meaning, traces, {
        height: 300,
        showlegend: true,
        hovermode: "x unified",
        xaxis: quarterAxis(),
        yaxis: axis(spaced(unit.replace("fraction", "per cent")), { exponentformat: "none" }),
      });
    }
    const drawChosen = () => draw(emptied(`${table}-chart`), chosen("measure"));
    find(table).hidden = false;
    find(`${table}-note`).textContent =
      data.fans.paths > 1 ? `Each line is the mean of ${data.fans.paths} paths.` : "";
    menu(
      `${table}-measure`,
      measures.map(([name]) => spaced(name)),
      drawChosen,
    );
    find(`${table}-measure`).selectedIndex = 4;
    menu(`${table}-breakdown`, breakdowns, () => {
      const parent = emptied(`${table}-charts`);
      for (const measure of [0, 1, 2, 3]) draw(parent, measure);
      drawChosen();
    });
  }

  if (data.patterns.length) {
    find("patterns").hidden = false;
    find("patterns").append(...page.prose(data.patterns));
  }
  find("log-scale").onchange = drawLosses;
  if (!find("losses").hidden) drawLosses();
  if (data.decomposition) {
    const { paths, bridges } = data.decomposition;
    find("decomposition").hidden = false;
    find("decomposition-note").textContent =
      "A type's ratio is its banks' capital over their risk-weighted assets. The baseline is the same run at severity 0." +
      (paths > 1 ? ` Each bar is the mean of the first ${paths} paths.` : "");
    menu(
      "bridge",
      bridges.map(({ title }) => title),
      drawBridge,
    );
    find("bridge").selectedIndex = Math.min(1, bridges.length - 1);
    find("bridge").onchange();
  }
  if (data.second_round) {
    find("second-round").hidden = false;
    drawSecondRound();
  }
  if (data.waterfalls?.groups.length) {
    find("waterfall").hidden = false;
    menu("waterfall-subject", subjects.slice(0, data.waterfalls.groups[0].steps.length), drawWaterfall);
    menu(
      "waterfall-group",
      data.waterfalls.groups.map((group) => group.label),
      drawWaterfall,
    );
  }
  if (data.fans?.paths) {
    find("fans").hidden = false;
    drawFans();
    data.fans.borrowers.forEach(drawBorrowers);
  }
})();
