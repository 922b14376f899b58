// The charts of a sweep: its policies, its cases, and the parameters that matter most.

(() => {
  const { data } = page;
  const { rows, distinct, estimate } = results;
  const { show } = figures;

  const factors = distinct(rows("cases"), "parameter");
  const settings = new Map(factors.map((parameter) => [parameter, rows("cases", { parameter })]));
  const policies = [...new Set(data.tables.results?.policy)];
  const isMap = data.options.grid && factors.length > 1;
  const measure = results.chooseMeasure("results");

  /** @type {(set: string) => string} */
  const policyName = (set) =>
    words.capital(set === "none" ? "no policy" : set.split("+").map(words.phrase).join(" and "));
  /** @type {(set: string) => string} */
  const under = (set) =>
    policies.length > 1 ? `, with ${policyName(set).replace(/^\w(?=[a-z])/, (it) => it.toLowerCase())}` : "";
  /** A policy's own cost is measured only where that policy is on. */
  const measured = () => distinct(rows("results", { measure: measure()?.name }), "policy");

  /** @type {(number: number) => string} */
  const caseName = (number) =>
    factors.length > 3
      ? `case ${number}`
      : factors.map((key) => `${key} = ${settings.get(key)[number].label}`).join(", ");

  function drawPolicies() {
    const { name, meaning, scale, level, change } = measure();
    const where = { measure: name, case: Number(choices.get("case") ?? 0) };
    const within = factors.length ? `, at ${caseName(where.case)}` : "";
    const figure = (table, title, unit, note) => {
      const own = rows(table, where);
      return plots.bars({
        title: `${meaning}: ${title}${within}`,
        note,
        what: "Policy",
        unit,
        names: own.map(({ policy }) => policyName(policy)),
        series: [{ name: meaning, points: own.map((row) => estimate(row, scale)) }],
      });
    };
    const isOwn = !measured().includes("none");
    const gain = name.endsWith("loss")
      ? " In a loss, new capital counts as a gain and dividends as a loss."
      : "";
    const paired = `Each path is set against the same path with no policy.${gain}`;
    const only = "It is measured only under these policies, so there is no change from having none.";
    show("policies-chart", [
      ...(isOwn ? [] : [figure("differences", "change by each policy", change, paired)]),
      figure("results", "level under each policy", level, isOwn ? only : ""),
    ]);
  }

  /**
   * A parameter's place on an axis in each case, and that axis.
   * @type {(factor: string) => [(number | string)[], object]}
   */
  function along(factor) {
    const own = settings.get(factor);
    if (own.some(({ value }) => value === null))
      return [own.map(({ label }) => label), { title: factor, type: "category" }];
    const isPerCent = own.some(({ label }) => /(%|bp)$/.test(label));
    const title = factor + (isPerCent ? ", per cent" : own[0].label.startsWith("x") ? ", multiple" : "");
    return [own.map(({ value }) => (isPerCent ? 100 : 1) * value), { title }];
  }

  /** @type {() => Figure} */
  function map() {
    const { name, meaning, scale, level } = measure();
    const [across, down] = ["across", "up"].map((key) => ({
      title: choices.get(key),
      names: distinct(settings.get(choices.get(key)), "label"),
    }));
    down.names.reverse();
    const cells = down.names.map(() => across.names.map(() => []));
    for (const row of rows("results", { measure: name, policy: choices.get("policy") })) {
      const [x, y] = [across, down].map(({ title, names }) =>
        names.indexOf(settings.get(title)[row.case].label),
      );
      cells[y][x].push(scale * row.estimate);
    }
    const mean = (values) =>
      values.length ? values.reduce((sum, value) => sum + value) / values.length : null;
    return plots.heatmap({
      title: `${meaning}, by ${across.title} and ${down.title}${under(choices.get("policy"))}`,
      note: `Every case has the same draws.${factors.length > 2 ? " A cell is the mean over the other parameters." : ""}`,
      unit: level,
      across,
      down,
      z: cells.map((row) => row.map(mean)),
    });
  }

  /** @type {() => Figure} */
  function cases() {
    const { name, meaning, scale, level } = measure();
    const [places, x] = along(choices.get("across"));
    const points = (policy) =>
      rows("results", { measure: name, policy })
        .map((row) => ({ x: places[row.case], ...estimate(row, scale) }))
        .sort((a, b) => (x.type ? 0 : a.x - b.x));
    return plots.scatter({
      title: `${meaning}, by ${choices.get("across")}`,
      note: `Each point is a case. Every case has the same draws.${factors.length > 1 ? " The other parameters vary too." : ""}`,
      x,
      y: { title: level },
      series: measured().map((set) => ({
        name: policies.length > 1 ? policyName(set) : "",
        points: points(set),
      })),
      joined: data.options.grid,
    });
  }

  function drawInfluence() {
    const { name, meaning, scale, change } = measure();
    const ranked = rows("influence", { measure: name, policy: choices.get("policy") });
    ranked.sort((a, b) => b.share - a.share);
    const figure = plots.bars({
      title: `${meaning}: what each parameter changes${under(choices.get("policy"))}`,
      note: "The change as each parameter goes over its range. Beside its name is its share of the variance among cases. Both are from an additive fit, which leaves out what parameters do only together.",
      what: "Parameter",
      unit: change,
      names: ranked.map(({ parameter, share }) => `${parameter} (${(100 * share).toFixed(0)}%)`),
      series: [{ name: meaning, points: ranked.map((row) => estimate(row, scale)) }],
    });
    const why = "No parameter is ranked: this measure is the same in every case, or the cases are too few.";
    show("influence-chart", [ranked.length ? figure : { ...figure, blank: why }]);
  }

  if (!measure()) return;
  const keys = (list) => list.map((key) => [key, key]);
  choices.add("case", {
    options: () => (settings.get(factors[0]) ?? []).map((_, number) => [String(number), caseName(number)]),
  });
  choices.add("across", { options: () => keys(factors), initial: () => factors[Number(isMap)] });
  choices.add("up", {
    options: () => keys(isMap ? factors.filter((key) => key !== choices.get("across")) : []),
  });
  choices.add("policy", {
    options: () => (factors.length > 1 ? measured().map((set) => [set, policyName(set)]) : []),
  });
  if (policies.length > 1) choices.view(["measure", "case"], drawPolicies);
  if (factors.length)
    choices.view(["measure", "across", "up", "policy"], () => show("cases-chart", [isMap ? map() : cases()]));
  if (factors.length > 1) choices.view(["measure", "policy"], drawInfluence);
})();
