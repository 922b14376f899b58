// The one choice of path and bank that drives a run's page.

globalThis.subject = (() => {
  const { data, find } = page;
  const { counted } = words;

  /**
   * The names of `banks`. Two with one name are told apart by their ids.
   * @type {(banks: {id: string, name: string}[]) => string[]}
   */
  function tellApart(banks) {
    const uses = new Map();
    for (const { name } of banks) uses.set(name, (uses.get(name) ?? 0) + 1);
    return banks.map(({ id, name }) => (uses.get(name) > 1 ? `${name} (${id})` : name));
  }
  const names = tellApart(data.banks);

  /** @type {(outcome: {failures: number | null}) => string} */
  function fate({ failures }) {
    if (failures === null) return "it stopped early";
    return failures ? `${counted(failures, "bank")} ${failures === 1 ? "fails" : "fail"}` : "no bank fails";
  }

  const worstFirst = data.played.toSorted((a, b) => (b.loss ?? -Infinity) - (a.loss ?? -Infinity));
  choices.add("path", {
    options: () => worstFirst.map((outcome) => [String(outcome.path), `${outcome.path}: ${fate(outcome)}`]),
    resets: ["frame"],
  });
  const banks = [["", "All banks"], ...data.banks.map(({ id }, place) => [id, names[place]])];
  choices.add("bank", { options: () => banks });

  const everyone = data.counts[0] + data.counts[1];
  if (data.banks.length < everyone) {
    find("held-note").hidden = false;
    find("held-note").append(
      ...words.sentence(
        `Of ${everyone.toLocaleString("en")} banks and other agents, this page holds the ${data.banks.length} that matter most to its paths, ` +
          "and groups the rest. “All banks” counts every bank. `knockon report --bank` adds any other.",
      ),
    );
  }

  /** The path's place in `data.played`, and the bank's in `data.banks`. That of all banks is -1. */
  const path = () => data.played.findIndex((outcome) => String(outcome.path) === choices.get("path"));
  const bank = () => choices.index("bank") - 1;

  return {
    tellApart,
    names,
    path,
    bank,
    pathName: () => `path ${choices.get("path")}`,
    bankName: () => names[bank()] ?? "All banks",
    /** @type {(place: number) => boolean} */
    isFund: (place) => place >= 0 && data.banks[place].kind !== "bank",
  };
})();
