// What every page's scripts share. Users' text only ever reaches the page as text.

globalThis.page = (() => {
  const data = JSON.parse(document.getElementById("data").textContent);

  /** Okabe and Ito's palette, which readers with any kind of colour blindness can tell apart. */
  const colours = {
    blue: "#0072b2",
    sky: "#56b4e9",
    green: "#009e73",
    orange: "#e69f00",
    red: "#d55e00",
    purple: "#cc79a7",
    grey: "#8d98a4",
    ink: "#1c2733",
  };

  /** @type {(id: string) => HTMLElement} */
  const find = (id) => document.getElementById(id);

  /**
   * @param {string} tag "svg:" in front makes an SVG element.
   * @param {Record<string, string | number>} attributes
   * @param {...(Node | string)} children
   * @returns {Element}
   */
  function make(tag, attributes = {}, ...children) {
    const element = tag.startsWith("svg:")
      ? document.createElementNS("http://www.w3.org/2000/svg", tag.slice(4))
      : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  }

  /**
   * Fills a menu, and calls `show` with the chosen index now and on every change.
   * @type {(id: string, labels: string[], show: (index: number) => void) => void}
   */
  function menu(id, labels, show) {
    find(id).replaceChildren(...labels.map((label) => make("option", {}, label)));
    find(id).onchange = () => show(find(id).selectedIndex);
    show(0);
  }

  /** @type {(rows: (Node | string)[][], words: number) => Element} */
  function table(rows, words) {
    const cell = (tag) => (content, column) => make(tag, column < words ? {} : { class: "number" }, content);
    return make(
      "table",
      {},
      ...rows.map((row, index) => make("tr", {}, ...row.map(cell(index ? "td" : "th")))),
    );
  }

  /** @type {(blocks: {kind: string, text?: string, rows?: string[][]}[]) => Element[]} */
  const prose = (blocks) =>
    blocks.map((block) =>
      block.kind === "table"
        ? table(block.rows, 1)
        : make(block.kind === "heading" ? "h3" : "p", {}, block.text),
    );

  /** @type {(amount: number) => string} */
  const money = (amount) => amount.toLocaleString("en", { maximumSignificantDigits: 4 });

  /** @type {(id: string) => string} */
  const spaced = (id) => id.charAt(0).toUpperCase() + id.slice(1).replaceAll("_", " ");

  return { data, colours, find, make, menu, table, prose, money, spaced };
})();
