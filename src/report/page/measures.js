// The measures of systemic risk: a ranking of banks, pairs that fail together, and families of paths.

(() => {
  const { data, find, make, button, table } = page;
  const { capital, sentence, brief, counted } = words;
  const { show } = figures;
  const { ranking, families } = data;
  if (!ranking) return;

  const MOST_ROWS = 20;
  /** The table's columns, with the headings that are short enough for them. It adds the one that ranks. */
  const HEADINGS = new Map([
    ["default_probability", "Probability of default"],
    ["mes", "MES"],
    ["delta_covar", "ΔCoVaR"],
    ["srisk", "SRISK"],
    ["debtrank", "DebtRank"],
    ["pagerank", "PageRank"],
  ]);

  /** @type {(count: number) => string} */
  const sampleOf = (count) =>
    data.paths === 1
      ? subject.pathName()
      : `${count === data.paths ? "all" : "the first"} ${counted(count, "path")}`;
  const SAMPLE = sampleOf(ranking.paths);
  const names = subject.tellApart(ranking.banks);
  const nameOf = (id) => names[ranking.banks.findIndex((bank) => bank.id === id)];

  /** Each definition, with what its values are multiplied by and the unit that they are then in. */
  const definitions = new Map(
    ranking.definitions.map((it) => {
      const isShare = /^(probability|share of)/.test(it.unit);
      const unit = isShare ? it.unit.replace(/^(probability|share)/, "Per cent") : capital(it.unit);
      return [it.measure, { ...it, scale: isShare ? 100 : 1, unit, isShare }];
    }),
  );
  /** One path gives no probability, and a measure that no bank has is left out. */
  const known = Object.keys(ranking.banks[0].measures).filter(
    (measure) =>
      ranking.banks.some((bank) => bank.measures[measure].value !== null) &&
      (ranking.paths > 1 || measure !== "default_probability"),
  );

  /**
   * An estimate times `scale`. One with no sampling error has no interval.
   * @type {(estimate: Estimate & {error: number | null}, scale: number) => Estimate & {error: number | null}}
   */
  function scaled(estimate, scale) {
    const hasError = ranking.paths > 1 && estimate.error !== 0;
    const part = (name) =>
      estimate[name] === null || (name !== "value" && !hasError) ? null : scale * estimate[name];
    return Object.fromEntries(["value", "error", "low", "high"].map((name) => [name, part(name)]));
  }

  /** @type {(notices: string[]) => Element[]} */
  const noticesOf = (notices) =>
    notices.map((it) => make("p", { class: "note" }, ...sentence(`${capital(it)}.`)));

  /** The places in `ranking.banks`, from the highest value down. */
  function order() {
    const value = (bank) => ranking.banks[bank].measures[choices.get("rank")].value ?? -Number.MAX_VALUE;
    const ranked = [...ranking.banks.keys()].sort((a, b) => value(b) - value(a)).slice(0, ranking.places);
    // Among many banks, those that tie at zero would be an arbitrary few.
    const last = ranked.findLastIndex((bank) => value(bank) !== 0 && value(bank) !== -Number.MAX_VALUE);
    return ranked.length > MOST_ROWS && last >= 0 ? ranked.slice(0, last + 1) : ranked;
  }

  /** @type {(ranked: number[], chosen: number) => Figure} */
  function rankingFigure(ranked, chosen) {
    const { measure, title, unit, scale, definition, source } = definitions.get(choices.get("rank"));
    const points = ranked.map((bank) => scaled(ranking.banks[bank].measures[measure], scale));
    const isMarked = ranked.slice(0, MOST_ROWS).includes(chosen);
    const rest =
      ranked.length < data.counts[0]
        ? ` These are the first ${ranked.length} of ${counted(data.counts[0], "bank")}.`
        : "";
    const figure = plots.bars({
      title: `${title}: banks ranked, from ${SAMPLE}${isMarked ? `, with ${names[chosen]} marked` : ""}`,
      note: `${definition}${source && ` See ${source}.`}${rest}`,
      what: "Bank",
      unit,
      names: ranked.map((bank) => names[bank]),
      series: [{ name: title, points }],
      marked: ranked.indexOf(chosen),
    });
    const rows = figure.rows.map((row, place) => [...row, points[place].error]);
    return points.some(({ error }) => error)
      ? { ...figure, columns: [...figure.columns, "Standard error"], rows }
      : figure;
  }

  /** @type {(ranked: number[], chosen: number) => Element[]} */
  function rankingTable(ranked, chosen) {
    const columns = known
      .filter((it) => HEADINGS.has(it) || it === choices.get("rank"))
      .map((it) => definitions.get(it));
    const shown = [...new Set([...ranked.slice(0, MOST_ROWS), chosen])].filter((bank) => bank >= 0);
    let hasErrors = false;
    function cell(bank, { measure, scale, isShare }) {
      const { value, error } = scaled(ranking.banks[bank].measures[measure], scale);
      hasErrors ||= Boolean(error);
      if (value === null) return "–";
      const digits = (number) => (isShare && Math.abs(number) >= 0.1 ? number.toFixed(2) : brief(number));
      return make(
        "span",
        {},
        digits(value),
        error ? make("span", { class: "note" }, ` (${digits(error)})`) : "",
      );
    }
    const heading = ({ measure, title, unit, isShare }) =>
      `${HEADINGS.get(measure) ?? title}, ${isShare ? "%" : unit}`;
    const rows = shown.map((bank) => [
      make(bank === chosen ? "strong" : "span", {}, names[bank]),
      ...columns.map((column) => cell(bank, column)),
    ]);
    const command = `\`knockon measure\` gives every measure of every bank, from all paths. Any flags named below are its own.`;
    return [
      table([["Bank", ...columns.map(heading)], ...rows], 1),
      make(
        "p",
        { class: "note" },
        ...sentence(`${hasErrors ? "Standard errors are in brackets. " : ""}${command}`),
      ),
    ];
  }

  function drawRanking() {
    const [ranked, chosen] = [order(), ranking.banks.findIndex(({ id }) => id === choices.get("bank"))];
    show("ranking-chart", [rankingFigure(ranked, chosen)]);
    find("ranking-table").replaceChildren(...rankingTable(ranked, chosen));
  }

  /** @type {(measures: string[]) => Element} */
  function glossary(measures) {
    const entry = ({ title, unit, definition, std_error, source }) =>
      make(
        "p",
        {},
        make("strong", {}, `${title}. `),
        `${definition}${source && ` See ${source}.`} Unit: ${unit.replace(/^Per/, "per")}.`,
        ranking.paths > 1 ? ` Standard error: ${std_error}` : "",
      );
    return make(
      "details",
      {},
      make("summary", {}, "Definitions"),
      ...measures.map((it) => entry(definitions.get(it))),
    );
  }

  const failing = ranking.banks
    .filter(
      ({ id, measures }) =>
        measures.default_probability.value > 0 && ranking.pairs.some(({ bank }) => bank === id),
    )
    .map(({ id }) => id);

  function drawPairs() {
    const part = choices.get("pair");
    const { title, definition } = definitions.get(`${part}_probability`);
    const pairs = ranking.pairs.filter(
      ({ bank, given }) => failing.includes(bank) && failing.includes(given),
    );
    const of = (bank, given) => pairs.find((pair) => pair.bank === bank && pair.given === given)?.[part];
    const [across, down] = part === "joint" ? ["Other bank", "Bank"] : ["Given that this bank fails", "Bank"];
    const figure = plots.heatmap({
      title: `${title} of the banks likeliest to fail, from ${SAMPLE}`,
      note: `${definition} The CSV has each cell's interval.`,
      unit: "Per cent",
      across: { title: across, names: failing.map(nameOf) },
      down: { title: down, names: failing.map(nameOf) },
      z: failing.map((bank) => failing.map((given) => (bank === given ? null : 100 * of(bank, given).value))),
    });
    const columns = [down, across, "Per cent", "Standard error", "95% low", "95% high"];
    const rows = pairs.map((it) => [
      nameOf(it.bank),
      nameOf(it.given),
      ...Object.values(scaled(it[part], 100)),
    ]);
    show("pairs-chart", [{ ...figure, columns, rows }]);
  }

  /** @type {(family: object, place: number) => string} */
  function sequence({ rounds, goes_on }, place) {
    const round = (failures, number) => {
      const more = families.unnamed[place][number];
      const each = failures.map(({ name, channel }) => `${name} (${story.cause(channel)})`);
      return new Intl.ListFormat("en-GB").format(more ? [...each, counted(more, "other bank")] : each);
    };
    return [...rounds.map(round), ...(goes_on ? ["more"] : [])].join("; then ");
  }

  /** @type {(path: number) => Element} */
  function typical(path) {
    if (!data.plays.length || !data.played.some((outcome) => outcome.path === path))
      return make("code", {}, `--path ${path}`);
    return button(`Play ${path}`, () => {
      choices.set({ path, bank: "" });
      find("cascade").scrollIntoView();
      find("run").focus({ preventScroll: true });
    });
  }

  function drawFamilies() {
    const { families: all, count, paths, paths_with_failures, notices } = families;
    const percent = (share) => `${brief(100 * share)}%`;
    const rows = all.map((family, place) => [
      `${place + 1}. ${sequence(family, place)}`,
      typical(family.typical_path),
      String(family.paths),
      percent(family.share.value),
      `${percent(family.share.low)} to ${percent(family.share.high)}`,
      percent(family.typical_loss),
    ]);
    const headings = [
      "Who fails, and by what",
      "Typical path",
      "Paths",
      "Share",
      "95% interval",
      "Typical loss / equity",
    ];
    const { definition } = definitions.get("share");
    const lead = `Of ${sampleOf(paths)}, ${paths_with_failures} had a failure. ${definition}`;
    const cut =
      count > all.length
        ? `These are the likeliest ${all.length} of ${count} families; \`knockon measure --print families\` gives all. `
        : "";
    const how = "To play a path that this page does not hold, give its `--path` to `knockon report`.";
    find("families-table").append(
      make("p", {}, lead),
      table([headings, ...rows], 1),
      make("p", { class: "note" }, ...sentence(cut + how)),
      ...noticesOf(notices),
    );
    const figure = plots.bars({
      title: `The likeliest families of paths, from ${sampleOf(paths)}`,
      note: all.map((family, place) => `${place + 1}: ${sequence(family, place)}.`).join(" "),
      what: "Family",
      unit: "Per cent of the paths with a failure",
      names: all.map(({ typical_path }, place) => `Family ${place + 1}, as in path ${typical_path}`),
      series: [{ name: "Share", points: all.map(({ share }) => scaled(share, 100)) }],
    });
    const numbers = figure.rows.map((row, place) => [...row, sequence(all[place], place)]);
    show("families-chart", [{ ...figure, columns: [...figure.columns, "Who fails"], rows: numbers }]);
  }

  const varies = (measure) =>
    known.includes(measure) && ranking.banks.some((bank) => bank.measures[measure].value);
  const hasPairs = ranking.paths > 1 && failing.length > 1;
  choices.add("rank", {
    options: () => known.map((measure) => [measure, definitions.get(measure).title]),
    initial: () => ["srisk", "default_probability", "debtrank", "mean_loss"].find(varies),
  });
  choices.add("pair", {
    options: () =>
      (hasPairs ? ["conditional", "joint"] : []).map((part) => [part, `${part} probability of default`]),
  });
  choices.view(["rank", "bank"], drawRanking);
  const ofPairs = hasPairs ? ["joint_probability", "conditional_probability"] : [];
  find("ranking-notes").append(...noticesOf(ranking.notices), glossary([...known, ...ofPairs]));
  if (hasPairs) choices.view(["pair"], drawPairs);
  if (families?.families.length) drawFamilies();
})();
