// The charts of an attribution: each channel's share, their pairs, and the cost of each bank's failure.

(() => {
  const { data, find } = page;
  const { rows, estimate } = results;
  const { show } = figures;

  const { channels } = data.options;
  const names = channels.map(words.named);
  const measure = results.chooseMeasure("channels");

  function drawChannels() {
    const { name, meaning, scale, level, change } = measure();
    const effects = (effect) =>
      channels.map((channel) => estimate(rows("channels", { measure: name, effect, channel })[0], scale));
    const none = estimate(rows("coalitions", { measure: name, channels: "none" })[0], scale).value;
    const steps = effects("shapley").map(({ value, high }, place) => [
      names[place],
      value,
      high && high - value,
    ]);
    const all = steps.reduce((sum, [, step]) => sum + step, none);
    show("shapley-chart", [
      plots.waterfall({
        title: `${meaning}: each channel's Shapley value`,
        note: "A Shapley value is the mean of what a channel adds, over the orders in which channels can be switched on.",
        unit: level,
        steps: [["With these channels off", none], ...steps, ["With these channels on", all]],
      }),
      plots.bars({
        title: `${meaning}: what each channel adds`,
        note: "Alone, it is the only one of these channels that is on. Added last, it joins all the others.",
        what: "Channel",
        unit: change,
        names,
        series: [
          { name: "Alone", points: effects("alone") },
          { name: "Shapley value", points: effects("shapley") },
          { name: "Added last", points: effects("last") },
        ],
      }),
    ]);
  }

  function drawPairs() {
    const { name, meaning, scale, change } = measure();
    const z = channels.map(() => channels.map(() => null));
    for (const row of rows("pairs", { measure: name })) {
      const [one, other] = [row.channel, row.other].map((channel) => channels.indexOf(channel));
      z[one][other] = estimate(row, scale).value;
      z[other][one] = z[one][other];
    }
    const figure = plots.heatmap({
      title: `${meaning}: how channels amplify each other`,
      note: "How much more one channel adds for the other being on, with all the rest on.",
      unit: change,
      across: { title: "Other channel", names },
      down: { title: "Channel", names },
      z,
      isSigned: true,
    });
    show("pairs-chart", [figure]);
  }

  function drawBanks() {
    const anyway = new Map(rows("banks", { measure: "fails_anyway" }).map((row) => [row.bank, row.estimate]));
    function label({ bank, name }) {
      const chance = anyway.get(bank);
      if (!(chance > 0)) return name;
      return `${name} (fails anyway${chance < 1 ? ` in ${words.brief(100 * chance)}% of paths` : ""})`;
    }
    const method =
      "Each bank in turn is made to fail in quarter 1, and each path is set against the same path without that.";
    const caveat =
      "Where a bank fails anyway, the harm of its failure is in both, so its bar shows only what it costs to have it fail sooner. Zero does not then mean that it is harmless.";
    // A folder of an earlier version does not say which banks fail anyway.
    const needsCaveat = !anyway.size || [...anyway.values()].some((chance) => chance > 0);
    const figure = ({ name, meaning, scale, change }) => {
      const ranked = rows("banks", { measure: name });
      return plots.bars({
        title: `If each bank is made to fail: ${meaning.replace(/^\w/, (letter) => letter.toLowerCase())}`,
        note: needsCaveat ? `${method} ${caveat}` : method,
        what: "Bank",
        unit: change,
        names: ranked.map(label),
        series: [{ name: meaning, points: ranked.map((row) => estimate(row, scale)) }],
      });
    };
    show("banks-charts", results.measures.filter(({ name }) => name.startsWith("others_")).map(figure));
    const certain = rows("banks", { measure: "fails_anyway", estimate: 1 }).map(({ name }) => name);
    find("anyway").hidden = !certain.length;
    find("anyway").append(
      `${new Intl.ListFormat("en-GB").format(certain)} ${certain.length > 1 ? "fail" : "fails"} anyway, so these figures leave out most of the harm. `,
      ...words.sentence(
        "To see whom a failure brings down, use `knockon run` and then `knockon explain`; to see what saving a bank would spare, use `knockon fork`.",
      ),
    );
  }

  if (measure()) choices.view(["measure"], drawChannels);
  if (measure() && channels.length > 1) choices.view(["measure"], drawPairs);
  if (rows("banks").length) drawBanks();
})();
