// Charts over time: the chosen path over the fan of all paths, its days, and households and firms.

(() => {
  const { data, colours, find } = page;
  const { capital, phrase, named, scaleOf } = words;
  const { marks, show } = figures;
  const { fans } = data;
  if (!fans?.paths) return;

  const QUARTERS = { title: "Quarter", values: data.quarters };
  const AMOUNT = data.unit ?? "Amount";
  const SAMPLE = `${fans.paths === data.paths ? "all" : "the first"} ${fans.paths.toLocaleString("en")}${data.weighted ? " untilted" : ""} paths`;
  const PERCENTILES = ["1st", "5th", "25th", "50th", "75th", "95th", "99th"];
  const SHADE = 0.18;

  const alone = () => fans.alone[subject.path()];
  /** @type {(values: (number | null)[] | undefined, scale: number) => (number | null)[]} */
  const scaled = (values, scale) => (values ?? []).map((value) => (value === null ? null : scale * value));

  /**
   * `bands` are the percentiles, and `own` the chosen path. `fails` is the quarter in which its bank fails.
   * @type {(what: string, unit: string, bands: number[][], own: number[], more?: {note?: string, fails?: number}) => Figure}
   */
  function fan(what, unit, bands, own, { note, fails } = {}) {
    const [scale, axis] = scaleOf(unit);
    const path = {
      name: capital(subject.pathName()),
      y: scaled(own, scale),
      colour: colours.red,
      width: 2.5,
    };
    const band = (place, more) => ({
      name: `${PERCENTILES[place]} percentile`,
      y: scaled(bands[place], scale),
      colour: colours.blue,
      width: 0,
      ...more,
    });
    const filled = `rgba(0, 114, 178, ${SHADE})`;
    const spread = [
      ...[0, 1, 2].flatMap((it) => [band(it), band(6 - it, { filled })]),
      band(3, { width: 2 }),
    ];
    const shades = [50, 90, 98].map((share, place) =>
      marks.box(`Middle ${share}%`, colours.blue, 1 - (1 - SHADE) ** (3 - place)),
    );
    const dot = { x: [fails], y: [path.y[fails]], mode: "markers", hoverinfo: "skip", cliponaxis: false };
    const hasFan = fans.paths > 1;
    return plots.lines({
      title: `${what}, ${subject.pathName()}${hasFan ? ` beside ${SAMPLE}` : ""}`,
      note,
      x: QUARTERS,
      unit: axis,
      series: hasFan ? [...spread, path] : [path],
      extra: fails ? [{ ...dot, marker: { color: colours.ink, size: 10 } }] : [],
      key: [
        marks.line(path.name, colours.red),
        ...(fails ? [marks.circle("It fails", { fill: colours.ink, r: 5 })] : []),
        ...(hasFan ? [marks.line("Median", colours.blue), ...shades] : []),
      ],
    });
  }

  function drawBank() {
    const [place, name, isFund] = [subject.bank() + 1, subject.bankName(), subject.isFund(subject.bank())];
    const fails = data.plays[subject.path()]?.banks[subject.bank()]?.default?.quarter;
    const views = isFund
      ? [
          ["capital", "equity", AMOUNT],
          ["lending", "total assets", AMOUNT],
        ]
      : [
          [
            "capital",
            "CET1 ratio",
            "fraction",
            "A failed bank keeps the capital ratio with which its estate closed.",
          ],
          ["lending", "loans", AMOUNT, "A failed bank lends nothing."],
        ];
    const figure = ([series, what, unit, note]) =>
      fan(`${name}: ${what}`, unit, fans[series][place], alone()[series][place], { note, fails });
    show("bank-fans", views.map(figure));
  }

  /**
   * A variable's meaning. Its name is added if another has the same.
   * @type {(variable: {name: string, meaning: string}) => string}
   */
  function variableName({ name, meaning }) {
    const isShared = fans.economy.filter((other) => other.meaning === meaning).length > 1;
    const own = words.described(meaning);
    return !meaning ? named(name) : isShared ? `${own} (${phrase(name)})` : own;
  }

  /** @type {(variable: object) => Figure} */
  const variableFan = (variable) =>
    fan(variableName(variable), variable.unit, variable.fan, alone().economy[variable.name]);

  function drawMarketsAndEconomy() {
    const price = ([market, bands]) =>
      fan(
        `Lowest price of ${phrase(market)} in each quarter`,
        "price, 1 at the opening",
        bands,
        alone().prices[market],
      );
    const headlines = fans.economy.filter(({ headline }) => headline !== null);
    show("price-fans", fans.prices.map(price));
    show("economy-fans", headlines.sort((a, b) => a.headline - b.headline).map(variableFan));
  }

  function drawDays() {
    const { days, books, prices } = alone().days;
    if (!days.length) return;
    const isLong = days.at(-1)[0] > 1;
    const name = ([quarter, day, date]) => date ?? `${isLong ? `Q${quarter} day` : "Day"} ${day}`;
    const x = { title: "Business day", values: days.map(name) };
    const figure = (what, unit, y) =>
      plots.lines({
        title: `${what} day by day, ${subject.pathName()}`,
        note: "Each point is the end of a day. Day 0 is before the first.",
        x,
        unit,
        series: [{ name: what, y, colour: colours.red, width: 2.5 }],
      });
    const own = ["deposits", "cash", "secured borrowing"].map((what, place) =>
      figure(`${subject.bankName()}: ${what}`, AMOUNT, books[subject.bank() + 1][place]),
    );
    const moved = Object.entries(prices).filter(([, series]) => new Set(series).size > 1);
    show("day-books", own);
    show(
      "day-prices",
      moved.map(([market, series]) =>
        figure(`Price of ${phrase(market)}`, "Price, 1 at the opening", series),
      ),
    );
  }

  /**
   * `values` are by line, then by measure, then by quarter.
   * @type {(crowd: {table: string, measures: string[][], lines: string[][], values: (number | null)[][][]}, index: number) => void}
   */
  function drawBorrowers({ table, measures, lines, values }, index) {
    const [by, sample, chosen] = ["breakdown", "paths", "measure"].map((key) => `${table}-${key}`);
    const breakdowns = [...new Set(lines.map(([breakdown]) => breakdown))].slice(1);
    breakdowns.sort((a, b) => (a === "lender") - (b === "lender"));
    const segmentName = ([breakdown, segment]) =>
      breakdown === "lender"
        ? (subject.names[data.banks.findIndex(({ id }) => id === segment)] ?? segment)
        : named(segment);

    function figure(measure) {
      const [, unit, meaning] = measures[measure];
      const [[scale, axis], isMean] = [scaleOf(unit), choices.get(sample) === "mean"];
      const own = isMean ? values : alone().borrowers[index].values;
      const shown = [...lines.keys()].filter((line) => line === 0 || lines[line][0] === choices.get(by));
      const split = choices.get(by) ? ` by ${phrase(choices.get(by))}` : "";
      return plots.lines({
        title: `${meaning}: ${table}${split}, ${isMean ? `mean of ${SAMPLE}` : subject.pathName()}`,
        x: QUARTERS,
        unit: axis,
        series: shown.map((line, place) => ({
          name: segmentName(lines[line]),
          y: scaled(own[line][measure], scale),
          ...(place ? plots.style(place - 1) : { colour: colours.ink, width: 3 }),
        })),
      });
    }

    choices.add(by, { options: () => breakdowns.map((breakdown) => [breakdown, phrase(breakdown)]) });
    choices.add(sample, {
      options: () => [
        ["path", subject.pathName()],
        ...(fans.paths > 1 ? [["mean", `the mean of ${SAMPLE}`]] : []),
      ],
    });
    choices.add(chosen, {
      options: () => measures.map(([name, , meaning]) => [name, meaning]),
      initial: () => measures[4][0],
    });
    choices.view(["path", by, sample], () => show(`${table}-charts`, [0, 1, 2, 3].map(figure)));
    choices.view(["path", by, sample, chosen], () => show(`${table}-chart`, [figure(choices.index(chosen))]));
  }

  if (alone().days) choices.view(["path", "bank"], drawDays);
  choices.view(["path", "bank"], drawBank);
  choices.view(["path"], drawMarketsAndEconomy);
  find("prices-heading").hidden = !fans.prices.length;
  find("economy-heading").hidden = !fans.economy.length;
  choices.add("variable", {
    options: () => fans.economy.map((variable) => [variable.name, variableName(variable)]),
    initial: () => fans.economy.find(({ headline }) => headline === null)?.name,
  });
  choices.view(["path", "variable"], () =>
    show(
      "variable-fan",
      fans.economy.filter(({ name }) => name === choices.get("variable")).map(variableFan),
    ),
  );
  fans.borrowers.forEach(drawBorrowers);
})();
