// Losses and capital over a whole run: their distributions, and what moves the CET1 ratio.

(() => {
  const { data, colours, find } = page;
  const { named, capital, counted } = words;
  const { marks, show } = figures;

  const ALL_PATHS = `${counted(data.paths, "path")}${data.weighted ? ", each by its weight" : ""}`;

  /**
   * A line across a chart where the chosen path is, and its entry in the key.
   * @type {(x: number, name: string) => {shapes: object[], key: object[]}}
   */
  function marker(x, name) {
    const line = { color: colours.ink, width: 1.5, dash: "dot" };
    return {
      shapes: [{ type: "line", yref: "paper", y0: 0, y1: 1, x0: x, x1: x, line }],
      key: [marks.line(`${name}: ${x.toFixed(1)}%`, colours.ink, "2 3", 1.5)],
    };
  }
  const UNMARKED = { shapes: [], key: [] };

  /** @type {() => Figure} */
  function losses() {
    const { width, first, counts } = data.losses;
    const isLog = choices.get("scale") === "log";
    const groups = [
      ["No failure", colours.sky],
      ["One failure", colours.orange],
      ["Several failures", colours.red],
    ];
    const edge = (bin) => 100 * (first + bin * width);
    const traces = groups
      .map(([name, color], group) => ({
        type: "bar",
        name,
        marker: { color },
        x: counts[group].map((_, bin) => edge(bin + 0.5)),
        y: counts[group].map((paths) => paths || null),
        hovertemplate: "%{y:.3~r} paths near %{x:.1f}%",
      }))
      .filter((trace) => trace.y.some(Boolean));
    const tallest = Math.max(2, ...counts.flat());
    const least = Math.max(1e-6, Math.min(1, ...counts.flat().filter(Boolean)));
    const range = [Math.log10(least) - 0.3, Math.log10(tallest) + 0.15];
    const ticks = tallest / least > 50 ? { dtick: 1 } : { tickvals: [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50] };
    const log = { title: "Paths (log scale)", type: "log", range, ...ticks };
    const loss = data.played[subject.path()]?.loss ?? null;
    const own =
      loss === null ? UNMARKED : marker((100 * loss) / data.opening_equity, capital(subject.pathName()));
    const layout = {
      height: 340,
      // Stacked bars would mislead on a log scale, so there they stand side by side.
      barmode: isLog ? "group" : "stack",
      bargap: 0.05,
      shapes: own.shapes,
      xaxis: { title: "Loss, per cent of opening equity (a gain is negative)" },
      yaxis: isLog ? log : { title: "Paths" },
    };
    return {
      title: `All banks: paths by their loss${isLog ? ", on a log scale" : ""}${loss === null ? "" : `, with ${subject.pathName()} marked`}`,
      note: `A loss is the net fall in the equity of all banks over the run, failed ones included. It counts ${ALL_PATHS}.`,
      key: [...traces.map(({ name, marker }) => marks.box(name, marker.color)), ...own.key],
      columns: [
        ...["from", "to"].map((end) => `Loss ${end} (per cent of opening equity)`),
        ...groups.map(([name]) => `${name} (paths)`),
      ],
      rows: counts[0].map((_, bin) => [edge(bin), edge(bin + 1), ...counts.map((group) => group[bin])]),
      blank: traces.length ? undefined : "No path ran to its end.",
      plot: () => ({ traces, layout }),
    };
  }

  /** @type {() => Figure} */
  function secondRound() {
    const { shares, ratios } = data.second_round;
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
    const ratio = data.played[subject.path()]?.final_cet1_ratio ?? null;
    const own = ratio === null ? UNMARKED : marker(100 * ratio, capital(subject.pathName()));
    const layout = {
      height: 360,
      shapes: own.shapes,
      xaxis: { title: "Final CET1 ratio of all banks, per cent" },
      yaxis: { title: "Per cent of paths (log scale)", type: "log", tickvals: [0.1, 0.3, 1, 3, 10, 30, 100] },
    };
    return {
      title: `All banks: cumulative distribution of the final CET1 ratio${ratio === null ? "" : `, with ${subject.pathName()} marked`}`,
      note: `The first round is the same path with no cascade. It counts ${ALL_PATHS}.`,
      key: [...treatments.map(([name, colour]) => marks.line(name, colour)), ...own.key],
      columns: [
        "Per cent of paths at or below",
        ...treatments.map(([name]) => `${name} (CET1 ratio, per cent)`),
      ],
      rows: shares.map((share, point) => [100 * share, ...traces.map(({ x }) => x[point])]),
      plot: () => ({ traces, layout }),
    };
  }

  /** @type {(bars: (number | null)[][][], which: string) => Figure} */
  function waterfall(bars, which) {
    const { channels } = data.waterfalls;
    const [own, isFund] = [bars[subject.bank() + 1], subject.isFund(subject.bank())];
    const title = `${subject.bankName()}: what moves ${isFund ? "its equity" : "the CET1 ratio"}, ${which}`;
    if (own[0][0] === null)
      return {
        title,
        blank: `It opens with no ${isFund ? "equity" : "risk-weighted assets"} to take shares of.`,
      };
    const names = ["Opening", ...channels.map(named), "Change in RWA", "Closing"];
    const steps = own
      .map(([value, margin], step) => [names[step], 100 * value, margin && 100 * margin])
      .filter(([, value], step) => step === 0 || step === own.length - 1 || Math.abs(value) > 1e-9);
    return plots.waterfall({
      title,
      note: `Each channel's gain or loss over the run, as a share of opening ${isFund ? "equity" : "risk-weighted assets (RWA)"}. Fire sales are net of the recovery in prices.`,
      unit: isFund ? "Per cent of opening equity" : "CET1 ratio, per cent",
      steps,
    });
  }

  function drawWaterfalls() {
    const { alone, means } = data.waterfalls;
    const [own, mean] = [alone[subject.path()], means[choices.index("mean")]];
    const both = [own && waterfall(own, subject.pathName()), mean && waterfall(mean.bars, mean.label)];
    show("waterfall-chart", both.filter(Boolean));
  }

  function drawBridges() {
    const { types, bridges, paths } = data.decomposition;
    const { title, rows } = bridges[choices.index("bridge")];
    const bridge = (type, column) =>
      plots.waterfall({
        title: `${named(type)} banks: ${title.replace(/^\w(?=[a-z])/, (letter) => letter.toLowerCase())}`,
        note:
          "A type's ratio is its banks' capital over their risk-weighted assets. The baseline is the same run at severity 0." +
          (paths > 1 ? ` Each bar is the mean of the first ${paths} paths.` : ""),
        unit: "CET1 ratio, per cent",
        steps: rows.map(([part, means]) => {
          const { value, high } = means[column];
          return [named(part), 100 * value, high && 100 * (high - value)];
        }),
      });
    show("bridges", types.map(bridge));
  }

  if (data.decomposition) {
    const { bridges } = data.decomposition;
    choices.add("bridge", {
      options: () => bridges.map(({ name, title }) => [name, title]),
      initial: () => bridges[1]?.name,
    });
    choices.view(["bridge"], drawBridges);
  }
  if (data.patterns.length) {
    find("patterns").hidden = false;
    find("patterns").append(...words.prose(data.patterns));
  }
  if (data.paths > 1) {
    choices.add("scale", {
      options: () => [
        ["log", "Logarithmic, to show the tail"],
        ["linear", "Linear"],
      ],
    });
    choices.view(["scale", "path"], () => show("loss-chart", [losses()]));
  }
  if (data.second_round) {
    const { shares, means } = data.second_round;
    const [first, whole] = means.map((mean) => `${(100 * mean).toFixed(2)}%`);
    find("second-round").hidden = false;
    find("second-round-note").textContent =
      `The ${shares.length > 1 ? "mean " : ""}final CET1 ratio of all banks is ${first} after the first round alone, and ${whole} with the second. ` +
      "The first round is the same path with no cascade: no forced sale, run, default or change in funding costs. The summary below splits the difference by channel.";
    if (shares.length > 1) choices.view(["path"], () => show("second-round-chart", [secondRound()]));
  }
  if (data.waterfalls?.alone.length) {
    choices.add("mean", { options: () => data.waterfalls.means.map(({ id, label }) => [id, label]) });
    choices.view(["path", "bank", "mean"], drawWaterfalls);
  }
})();
