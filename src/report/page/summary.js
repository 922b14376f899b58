// What the command printed, as paragraphs and tables; and what each policy does.

(() => {
  const { data, find, make, table } = page;
  const { sentence } = words;

  /** @type {(line: string) => boolean} */
  const hasColumns = (line) => /\S {2,}\S|^ {2,}\S/.test(line);

  /**
   * A line as a terminal shows it, in which a wide letter takes two places and an accent none.
   * @type {(line: string) => string[]}
   */
  const places = (line) =>
    (line.match(/\P{M}\p{M}*/gu) ?? []).flatMap((letter) =>
      /[\p{sc=Han}\p{sc=Hangul}\u3000-\u30ff\uff01-\uff60\p{Emoji_Presentation}]/u.test(letter)
        ? [letter, ""]
        : [letter],
    );

  /**
   * Cuts aligned lines wherever all of them have two spaces.
   * @type {(lines: string[]) => string[][]}
   */
  function cells(lines) {
    const rows = lines.map(places);
    const length = Math.max(...rows.map((row) => row.length));
    const used = Array.from({ length }, (_, place) =>
      rows.some((row) => (row[place] ?? " ") !== " ") ? "x" : " ",
    );
    const spans = [...used.join("").matchAll(/x+( x+)*/g)];
    return rows.map((row) =>
      spans.map((span) => row.slice(span.index, span.index + span[0].length).join("")),
    );
  }

  /** @type {(lines: string[]) => Element} */
  function tableOf(lines) {
    let rows = cells(lines);
    // The terminal's histogram draws its bars in marks. The page has a chart for those.
    if (rows.slice(1).every((row) => /^[.o#]*\s*$/.test(row.at(-1))) && rows.length > 1)
      rows = rows.map((row) => row.slice(0, -1));
    const isNumber = (cell) => /^\s*([-+]?\d[^a-z]*(to[^a-z]*)?|yes|no|-)\s*$/.test(cell);
    const hasNumbers = (row) => row.slice(1).some(isNumber);
    const firstOfNumbers = rows.findIndex(hasNumbers);
    const headers = firstOfNumbers < 0 ? Number(rows[0].length > 2) : Math.min(2, firstOfNumbers);
    const numeric = rows[0].findIndex((_, column) => column && rows.some((row) => isNumber(row[column])));
    // What is still an id is a key or a column of the user's own files.
    const coded = (text) =>
      words.readable(text).replace(/(?<![`\w.])[a-z]\w*[._][a-z][\w.]*(?![`\w.])/g, "`$&`");
    const cell = (text, column) =>
      make(
        "span",
        !column && /^ {2}[a-z]/.test(text) ? { class: "part" } : {},
        ...sentence(coded(text.trim())),
      );
    return table(
      rows.map((row) => row.map(cell)),
      numeric < 0 ? Infinity : numeric,
      headers,
    );
  }

  /**
   * A paragraph's lines with columns are one table. A short line just above them is its heading.
   * @type {(paragraph: string) => Element[]}
   */
  function blocks(paragraph) {
    const lines = paragraph.split("\n").filter((line) => line.trim());
    const [first, last] = [lines.findIndex(hasColumns), lines.findLastIndex(hasColumns)];
    const text = (line) => make(/[.:]$/.test(line) || first < 0 ? "p" : "h3", {}, ...sentence(line));
    if (first < 0) return lines.map(text);
    return [
      ...lines.slice(0, first).map(text),
      tableOf(lines.slice(first, last + 1)),
      ...lines.slice(last + 1).map(text),
    ];
  }

  /** @type {(policy: {name: string, does: string, terms: string[][]}) => Element[]} */
  function describe({ name, does, terms }) {
    const varied = data.tables?.cases?.parameter ?? [];
    const term = ([key, value, meaning]) =>
      make(
        "li",
        {},
        ...sentence(meaning && `${meaning}: `),
        ...(varied.includes(key)
          ? [make("code", {}, key), ", which varies by case"]
          : [make("code", {}, `${key} = ${value}`)]),
      );
    return [
      make("h3", {}, words.named(name)),
      make("p", {}, ...sentence(does)),
      make("ul", {}, ...terms.map(term)),
    ];
  }

  find("about").replaceChildren(words.readable(find("about").textContent));
  if (data.summary) {
    find("summary").hidden = false;
    find("summary").append(...data.summary.split(/\n\s*\n/).flatMap(blocks));
  }
  if (data.policies.length) {
    find("terms").hidden = false;
    const caution =
      "Another version of knockon made these results. The terms are those that this version gives.";
    if (data.is_of_other_program) find("terms").append(make("p", { class: "note" }, caution));
    find("terms").append(...data.policies.flatMap(describe));
  }
})();
