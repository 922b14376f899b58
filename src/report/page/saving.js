// Saving a figure: as an SVG that stands alone, and its numbers as CSV.

globalThis.saving = (() => {
  const { data, colours, find, make, button } = page;

  /** A saved figure has this width, whatever the window's. */
  const WIDTH = 760;
  const MARGIN = 12;
  const FONT = "Helvetica, Arial, sans-serif";
  const ruler = document.createElement("canvas").getContext("2d");

  /** @type {(text: string, size: number, weight?: string) => number} */
  function widthOf(text, size, weight = "normal") {
    ruler.font = `${weight} ${size}px ${FONT}`;
    return ruler.measureText(text).width;
  }

  /**
   * The title, the run, the picture, the key and the note, from top to bottom.
   * @type {(figure: Figure, picture: {nodes: Node[], height: number}) => string}
   */
  function standingAlone({ title, key = [], note }, picture) {
    const parts = [];
    let y = MARGIN;
    function write(text, size, weight, fill) {
      // A reader's font may be a little wider.
      const lines = words.wrap(text, (line) => widthOf(line, size, weight) < 0.95 * WIDTH - MARGIN);
      const style = { x: MARGIN, "font-size": size, "font-weight": weight, fill };
      for (const line of lines) {
        y += 1.3 * size;
        parts.push(make("svg:text", { ...style, y }, `${line} `));
      }
    }
    write(title, 16, "bold", colours.ink);
    write(document.title, 13, "normal", colours.ink);
    parts.push(make("svg:g", { transform: `translate(0 ${y + 8})` }, ...picture.nodes));
    y += picture.height + 8;
    let x = WIDTH;
    for (const { label, mark, width = 26 } of key) {
      const needed = width + 6 + widthOf(label, 12);
      if (x + needed > WIDTH - MARGIN) [x, y] = [MARGIN, y + 19];
      parts.push(make("svg:g", { transform: `translate(${x} ${y - 11})` }, ...mark()));
      parts.push(make("svg:text", { x: x + width + 6, y, "font-size": 12, fill: colours.ink }, label));
      x += needed + 18;
    }
    y += 8;
    const about = find("about").textContent.trim().replace(/\s+/g, " ");
    for (const text of [note, `From “${data.folder}”: ${about}`])
      if (text) write(text, 11, "normal", "#586574");
    const size = { width: WIDTH, height: Math.ceil(y + MARGIN) };
    const whole = make(
      "svg:svg",
      { ...size, viewBox: `0 0 ${size.width} ${size.height}`, "font-family": FONT },
      make("svg:title", {}, title),
      make("svg:rect", { ...size, fill: "#fff" }),
      ...parts,
    );
    // XML has no way to write a control character.
    return new XMLSerializer().serializeToString(whole).replace(/\p{Cc}/gu, " ");
  }

  /** @type {(cell: string | number | null) => string} */
  function csvCell(cell) {
    if (typeof cell !== "string") return Number.isFinite(cell) ? String(Number(cell.toPrecision(12))) : "";
    // A spreadsheet runs a cell that starts with one of these.
    const text = /^[=+\-@\t\r]/.test(cell) ? `'${cell}` : cell;
    return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  /** @type {(figure: Figure) => string} */
  function csv({ columns, rows }) {
    const text = [columns, ...rows].map((row) => `${row.map(csvCell).join(",")}\n`).join("");
    // Without this mark, Excel misreads any letter beyond ASCII.
    return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
  }

  /**
   * The folder's name and the title. One that is too long for a file is cut, and ends with a hash of the whole.
   * @type {(title: string) => string}
   */
  function fileName(title) {
    const letters = [
      ...`${data.folder} ${title}`.replace(/[^\p{L}\p{N}.+-]+/gu, "_").replace(/^[_.]+|_$/g, ""),
    ];
    const hash = letters.reduce((sum, letter) => (31 * sum + letter.codePointAt(0)) % 2 ** 32, 0);
    const whole = letters.length;
    while (new TextEncoder().encode(letters.join("")).length > 180) letters.pop();
    return letters.join("") + (letters.length < whole ? `_${hash.toString(36)}` : "");
  }

  /** @type {(name: string, type: string, text: string) => void} */
  function download(name, type, text) {
    const href = URL.createObjectURL(new Blob([text], { type }));
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  /**
   * The two buttons of a figure. `draw` gives its picture at a width.
   * @type {(current: () => Figure, draw: (width: number) => Promise<{nodes: Node[], height: number}>) => Element}
   */
  function buttons(current, draw) {
    async function savePicture() {
      const figure = current();
      download(`${fileName(figure.title)}.svg`, "image/svg+xml", standingAlone(figure, await draw(WIDTH)));
    }
    const saveNumbers = () => download(`${fileName(current().title)}.csv`, "text/csv", csv(current()));
    return make(
      "span",
      { class: "saving" },
      button("Save as SVG", savePicture, "save"),
      button("Save as CSV", saveNumbers, "save"),
    );
  }

  return { WIDTH, FONT, widthOf, buttons };
})();
