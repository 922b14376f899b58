// Ids, numbers and blocks of prose, as a reader should see them.

globalThis.words = (() => {
  const { data, make, table } = page;

  const INITIALS = /^(gdp|cet1|rwa|jgb|uk|us|eu|roa|roe|ldi|vix|lcr|cre|abs|mbs|a{2,3}|b{2,3}|c{3})$/;
  /** Ids that need more than spaces and capitals. */
  const PHRASES = [
    [/^pd_(.+)/, "default probability: $1"],
    [/^lgd_(.+)/, "loss given default: $1"],
    [/^jgb_(short|medium|long)$/, "$1-term Japanese government bonds"],
    [
      /^(foreign|yen|structured)_([abc]{1,3})$/,
      (_, kind, grade) => `${kind} bonds rated ${grade.toUpperCase()}`,
    ],
    [/^asset_backed$/, "asset-backed securities"],
    [/^bail_in$/, "bail-in"],
  ];

  /** @type {(text: string) => string} */
  const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

  /**
   * An id such as `past_gdp`, as words within a sentence.
   * @type {(id: string) => string}
   */
  function phrase(id) {
    const known = PHRASES.find(([pattern]) => pattern.test(id));
    const parts = (known ? id.replace(...known) : id).split(/[_ ]/);
    return parts.map((part) => (INITIALS.test(part) ? part.toUpperCase() : part)).join(" ");
  }

  /** @type {(id: string) => string} */
  const named = (id) => capital(phrase(id));

  /** The ids that the program's own sentences and tables may hold. */
  const ids = [
    ...(data.fans?.prices ?? []).map(([market]) => market),
    ...(data.fans?.economy ?? []).map(({ name }) => name),
    ...data.policies.map(({ name }) => name),
    ...Object.values(data.tables ?? {}).flatMap((columns) =>
      ["measure", "channel", "variable"].flatMap((column) => columns[column] ?? []),
    ),
  ];
  const agents = [
    ...(data.banks ?? []).flatMap(({ id, name }) => [id, name]),
    ...(data.tables?.banks?.name ?? []),
  ].join("\n");
  const glossary = new Map(
    [...new Set(ids)]
      .filter((id) => /^\w+$/.test(id ?? ""))
      .flatMap((id) => [id, id.replaceAll("_", " ")].map((form) => [form, phrase(id)]))
      .filter(([form, better]) => form !== better && !agents.includes(form)),
  );
  const forms = [...glossary.keys()].sort((a, b) => b.length - a.length);
  // An id within a key, such as `portfolios.pd_mortgage`, or within a command is left as the user must type it.
  const pattern = new RegExp(`(?<![\\w./-])(${forms.join("|") || "(?!)"})(?![\\w=/]|\\.\\w)`, "g");

  /**
   * The program's own text, with words for its ids.
   * @type {(text: string) => string}
   */
  const readable = (text) => text.replace(pattern, (form) => glossary.get(form));

  /**
   * A model's description of a variable or a measure, with words for any id in it.
   * @type {(meaning: string) => string}
   */
  const described = (meaning) =>
    readable(meaning.replaceAll("`", "")).replace(/[a-z\d]+(_[a-z\d]+)+/g, (id) => phrase(id));

  /**
   * The program's text as nodes, in which what is between backticks is code.
   * @type {(text: string) => (Node | string)[]}
   */
  const sentence = (text) =>
    text.split(/`([^`]+)`/).map((part, place) => (place % 2 ? make("code", {}, part) : readable(part)));

  /** @type {(blocks: {kind: string, text?: string, rows?: string[][]}[]) => Element[]} */
  const prose = (blocks) =>
    blocks.map(({ kind, text, rows }) =>
      kind === "table"
        ? table(
            rows.map(([label, ...cells]) => [readable(label), ...cells]),
            1,
          )
        : make(kind === "heading" ? "h3" : "p", {}, ...sentence(text)),
    );

  /**
   * With as many decimals as give `scale` four digits, as in the stories.
   * @type {(amount: number, scale?: number) => string}
   */
  function money(amount, scale = amount) {
    const places = scale ? Math.min(12, Math.max(0, 3 - Math.floor(Math.log10(Math.abs(scale))))) : 0;
    const format = { minimumFractionDigits: places, maximumFractionDigits: places, signDisplay: "negative" };
    return amount.toLocaleString("en", format);
  }

  /** @type {(amount: number, scale?: number) => string} */
  const withUnit = (amount, scale) => money(amount, scale) + (data.unit ? ` ${data.unit}` : "");

  /**
   * A number to three digits or more.
   * @type {(number: number) => string}
   */
  const brief = (number) =>
    Number.isInteger(number)
      ? (number + 0).toLocaleString("en")
      : Math.abs(number) < 1e-6
        ? number.toExponential(2)
        : money(number, 10 * number);

  /** @type {(count: number, noun: string) => string} */
  const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

  /**
   * What a variable's values are multiplied by, and the title of their axis.
   * @type {(unit: string) => [number, string]}
   */
  function scaleOf(unit) {
    if (unit.startsWith("fraction")) return [100, unit.replace("fraction", "Per cent")];
    return [1, unit === "the population's" ? (data.unit ?? "Amount") : capital(unit || "value")];
  }

  /**
   * Breaks `text` into lines for which `fits` holds: at spaces, or else within a word.
   * @type {(text: string, fits: (line: string) => boolean) => string[]}
   */
  function wrap(text, fits) {
    const lines = [""];
    const split = (word) => (fits(word) ? [word] : word.split(/(?<=[._])/));
    const pieces = text.split(/(?<= )/).flatMap(split);
    for (const piece of pieces.flatMap((it) => (fits(it.trimEnd()) ? [it] : [...it]))) {
      if (lines.at(-1) && !fits((lines.at(-1) + piece).trimEnd())) lines.push("");
      lines[lines.length - 1] += piece;
    }
    return lines.map((line) => line.trimEnd());
  }

  return {
    capital,
    described,
    phrase,
    named,
    readable,
    sentence,
    prose,
    money,
    withUnit,
    brief,
    counted,
    scaleOf,
    wrap,
  };
})();
