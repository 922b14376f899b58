// The page's data, and making its elements. Users' text only ever reaches the page as text.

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

  /** @type {(label: string, act: () => void, style?: string) => Element} */
  function button(label, act, style = "link") {
    const element = make("button", { type: "button", class: style }, label);
    element.onclick = act;
    return element;
  }

  /**
   * The first `words` columns are words, and the rest numbers. One that is too wide scrolls in its own box.
   * @type {(rows: (Node | string)[][], words: number, headers?: number) => Element}
   */
  function table(rows, words, headers = 1) {
    const style = (content, column) => (column >= words ? "number" : content.length > 60 ? "long" : "");
    const cell = (tag) => (content, column) => make(tag, { class: style(content, column) }, content);
    const lines = rows.map((row, index) => make("tr", {}, ...row.map(cell(index < headers ? "th" : "td"))));
    return make("div", { class: "table" }, make("table", {}, ...lines));
  }

  /**
   * Calls `draw` when the window changes its width. A phone changes the height as it scrolls.
   * @type {(draw: () => void) => void}
   */
  function onNewWidth(draw) {
    let [width, timer] = [innerWidth, null];
    addEventListener("resize", () => {
      if (width === innerWidth) return;
      width = innerWidth;
      clearTimeout(timer);
      timer = setTimeout(draw, 100);
    });
  }

  // The address holds the reader's choices, so the list of sections cannot use it for links.
  addEventListener("DOMContentLoaded", () => {
    const headings = [...document.querySelectorAll("section:not([hidden]) > h2")];
    find("contents").append(...headings.map((it) => button(it.textContent, () => it.scrollIntoView())));
  });

  return { data, colours, find, make, button, table, onNewWidth };
})();
