// The words beside the network: what happens in a round, the whole path's failures, and one bank's story.

globalThis.story = (() => {
  const { data, find, make, button, table } = page;
  const { phrase, named, readable, prose, money, withUnit, counted } = words;

  const MOST_CAPTIONS = 5;
  /** The causes of a failure that are not named as their channel is. */
  const CAUSES = new Map([
    ["opening", "its opening weakness"],
    ["economy", "the economy and markets"],
  ]);

  /** @type {(channel: string) => string} */
  const cause = (channel) => CAUSES.get(channel) ?? phrase(channel);

  /**
   * What every frame has to say, even one with no event.
   * @type {(play: object, frame: number) => string}
   */
  function change(play, frame) {
    if (frame === 0) return "The system as it opens, before any shock";
    const gains = Object.entries(play.frames[frame].gains).sort((a, b) => a[1] - b[1]);
    const sum = gains.reduce((total, [, gain]) => total + gain, 0);
    if (Math.abs(sum) <= 1e-12 * Math.abs(data.opening_equity)) return "Banks' equity does not change";
    const [channel, most] = sum < 0 ? gains[0] : gains.at(-1);
    const largest = `; the largest ${sum < 0 ? "loss" : "gain"} is ${phrase(channel)}, at ${money(Math.abs(most))}`;
    const whole = `Banks' equity ${sum < 0 ? "falls" : "rises"} by ${withUnit(Math.abs(sum))}`;
    return whole + (gains.length > 1 ? largest : `, by ${phrase(channel)}`);
  }

  /** @type {(play: object, frame: number) => Element[]} */
  function captions(play, frame) {
    const lines = [change(play, frame), ...play.frames[frame].captions.map(readable)];
    const list = (own) => make("ul", {}, ...own.map((line) => make("li", {}, line)));
    const rest = lines.length > MOST_CAPTIONS + 1 ? lines.splice(MOST_CAPTIONS) : [];
    const more = make("details", {}, make("summary", {}, `and ${rest.length} more events`), list(rest));
    return rest.length ? [list(lines), more] : [list(lines)];
  }

  /**
   * A bank's name, which opens its story at the round in which it fails.
   * @type {(play: object, bank: number) => Element}
   */
  const link = (play, bank) =>
    button(subject.names[bank], () => {
      choices.set({ bank: data.banks[bank].id, frame: play.banks[bank].default.frame });
      find("bank-story").focus({ preventScroll: true });
    });

  /** @type {(play: object, failure: object) => (Node | string)[]} */
  function victims(play, { brought_down, brought_down_in_all }) {
    if (!brought_down_in_all) return ["It brings down no other bank."];
    const others = brought_down_in_all - brought_down.length;
    const names = [
      ...brought_down.map((bank) => link(play, bank)),
      ...(others ? [`${counted(others, "bank")} among the grouped`] : []),
    ];
    const joint = (place) => (place === 0 ? "It brings down " : place + 1 < names.length ? ", " : " and ");
    return [...names.flatMap((name, place) => [joint(place), name]), "."];
  }

  /** @type {(play: object, failure: object) => Element} */
  function tellFailure(play, failure) {
    const { bank, number, causes, decided_by } = failure;
    const { frame, trigger } = play.banks[bank].default;
    const main = causes
      .filter(([, share]) => share >= 0.005)
      .slice(0, 3)
      .map(([channel, share]) => `${cause(channel)} ${Math.round(100 * share)}%`);
    const contagion = decided_by
      ? `Contagion decides it: ${phrase(decided_by[0])}, from ${decided_by[1]}.`
      : "Contagion does not decide it.";
    return make(
      "li",
      { value: number },
      make("strong", {}, link(play, bank)),
      `, ${play.frames[frame].when}. ${trigger.split(/(?<=\.) (?=[A-Z])/)[0]} `,
      main.length ? `Main causes: ${main.join(", ")}. ` : "",
      subject.isFund(bank) ? "" : make(decided_by ? "strong" : "span", {}, `${contagion} `),
      ...victims(play, failure),
    );
  }

  /** @type {(play: object) => Element[]} */
  function wholePath(play) {
    const [outcome, ...setting] = prose(play.setting);
    if (!play.failures.length) return [outcome, ...setting];
    const rest = `The numbers count all failures. ${counted(play.other_failures, "more failure")} ${play.other_failures === 1 ? "is" : "are"} among the grouped banks; \`knockon explain --bank\` tells of any one.`;
    return [
      outcome,
      make("h3", {}, "The failures in order"),
      make("ol", { id: "failures" }, ...play.failures.map((failure) => tellFailure(play, failure))),
      ...(play.other_failures ? [make("p", {}, ...words.sentence(rest))] : []),
      ...setting,
    ];
  }

  /**
   * A story's table of equity ends at the default. This joins it to the equity in a later round.
   * @type {(bank: object, frame: number) => Element[]}
   */
  function sinceDefault({ default: failure, equity }, frame) {
    if (!failure || failure.frame > frame) return [];
    const sums = new Map();
    for (const [when, channel, amount] of failure.changes)
      if (when <= frame) sums.set(channel, (sums.get(channel) ?? 0) + amount);
    const rows = [
      ["At its default", failure.equity],
      ...[...sums].map(([channel, amount]) => [phrase(channel), amount]),
      ["In this round", equity[frame]],
    ];
    const shown = rows.map(([label, amount]) => [label, money(amount, equity[0])]);
    return sums.size ? [table([["Its equity since it failed", data.unit ?? "Amount"], ...shown], 1)] : [];
  }

  /** @type {(play: object, bank: object, frame: number) => Element[]} */
  function scores(play, bank, frame) {
    const points = bank.points[frame];
    if (!points.length) return [];
    const bar = (own) =>
      make("div", { class: "bar", style: `width: ${Math.min(80, (80 * own) / play.top_score)}px` });
    const row = (name, own) => [name, bar(own), own.toFixed(1)];
    const total = points.reduce((sum, own) => sum + own);
    const when = bank.default?.frame <= frame ? "when it failed" : "in this round";
    const rows = points.map((own, place) => row(named(play.indicators[place]), own));
    const whole = table([[`Indicators ${when}`, "", "Danger-score points"], ...rows, row("Total", total)], 1);
    whole.id = "scores";
    return [whole];
  }

  /**
   * How a bank stands in a frame.
   * @type {(play: object, chosen: number, frame: number) => Element[]}
   */
  function now(play, chosen, frame) {
    const bank = play.banks[chosen];
    if (!bank) return [];
    const equity = withUnit(bank.equity[frame], bank.equity[0]);
    return [
      make("h3", {}, subject.names[chosen]),
      make("p", {}, `Its equity in this round is ${equity}.`),
      ...sinceDefault(bank, frame),
      ...scores(play, bank, frame),
    ];
  }

  /** @type {(play: object, chosen: number) => Element[]} */
  const whole = (play, chosen) => (chosen < 0 ? wholePath(play) : prose(play.banks[chosen].story));

  return { cause, captions, now, whole };
})();
