// An experiment's tables and measures, as its charts read them.

globalThis.results = (() => {
  const { data } = page;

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

  /**
   * A row's estimate and its interval, times `scale`. One path has no sampling error to show.
   * @type {(row: Row | undefined, scale: number) => Estimate}
   */
  function estimate(row, scale) {
    const part = (name) => (Number.isFinite(row?.[name]) ? scale * row[name] : null);
    const hasError = data.paths > 1 || Boolean(data.options.orders);
    return {
      value: part("estimate"),
      low: hasError ? part("low") : null,
      high: hasError ? part("high") : null,
    };
  }

  /** @type {Measure[]} */
  const measures = rows("measures").map(({ measure, meaning, unit }) => ({
    name: measure,
    meaning: words.described(meaning),
    ...(unit === "fraction"
      ? { scale: 100, level: "Per cent", change: "Change, percentage points" }
      : { scale: 1, level: data.paths > 1 ? "Mean over paths" : "Value", change: "Change" }),
  }));

  /**
   * Adds the menu of the measures that `table` has, opened at the one that was asked for, or else at the loss.
   * @type {(table: string) => () => Measure | undefined}
   */
  function chooseMeasure(table) {
    const { measure = [], estimate = [] } = data.tables[table] ?? {};
    const present = new Set(measure.filter((_, row) => estimate[row] !== null));
    const known = measures.filter(({ name }) => present.has(name));
    choices.add("measure", {
      options: () => known.map(({ name, meaning }) => [name, meaning]),
      initial: () => data.options.measure[0] ?? "loss",
    });
    return () => known[choices.index("measure")];
  }

  return { rows, distinct, estimate, measures, chooseMeasure };
})();
