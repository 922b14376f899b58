// The charts of a reverse stress test: the least severity, and the most plausible shocks.

(() => {
  const { data, colours } = page;
  const { rows, distinct, estimate } = results;
  const { show } = figures;
  const { outcome, chance, path, headlines } = data.options;

  /** @type {(tried: Row[]) => Figure} */
  function severities(tried) {
    const points = tried.map((row) => ({ x: row.severity, ...estimate(row, 100) }));
    return plots.scatter({
      title: `Chance that ${outcome}, by the scenario's severity`,
      note: "Each point is a severity that the search tried.",
      x: { title: "Severity" },
      y: { title: "Per cent of paths" },
      series: [{ name: "", points: points.sort((a, b) => a.x - b.x) }],
      joined: true,
      level: ["The chance that was asked for", 100 * chance],
    });
  }

  /** @type {(shocks: Row[]) => Figure} */
  function draws(shocks) {
    const quarters = distinct(shocks, "quarter").sort((a, b) => a - b);
    const variables = distinct(
      shocks.filter(({ draw }) => draw),
      "variable",
    );
    const z = variables.map(() => quarters.map(() => null));
    for (const { variable, quarter, draw } of shocks.filter((row) => variables.includes(row.variable)))
      z[variables.indexOf(variable)][quarters.indexOf(quarter)] = draw;
    const figure = plots.heatmap({
      title: `The most plausible draws under which ${outcome}`,
      note: `Each cell is the independent draw of one variable in one quarter. All other draws are those of path ${path ?? 0}.`,
      unit: "Standard deviations",
      across: { title: "Quarter", names: quarters.map(String) },
      down: { title: "Variable", names: variables.map(words.named) },
      z,
      isSigned: true,
    });
    return z.length ? figure : { ...figure, blank: "The outcome happens with every draw at zero." };
  }

  /** @type {(headline: string[]) => Figure} */
  function economy([variable, meaning, unit]) {
    const [own, [scale, axis]] = [rows("economy", { variable }), words.scaleOf(unit)];
    const values = (column) => own.map((row) => row[column] && scale * row[column]);
    return plots.lines({
      title: `${words.described(meaning) || words.named(variable)}, with the shocks under which ${outcome}`,
      x: { title: "Quarter", values: own.map(({ quarter }) => quarter) },
      unit: axis,
      series: [
        { name: "With the shocks", y: values("value"), colour: colours.red },
        { name: "Without", y: values("central"), colour: colours.grey, dash: "dash" },
      ],
    });
  }

  if (rows("severities").length) show("severities-chart", [severities(rows("severities"))]);
  if (rows("shocks").length) {
    show("shocks-chart", [draws(rows("shocks"))]);
    show("economy-charts", headlines.map(economy));
  }
})();
