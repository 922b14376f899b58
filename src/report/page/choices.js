// The reader's choices. The page's address holds them, and both the menus and the views follow it.

globalThis.choices = (() => {
  const { find, make } = page;

  /**
   * @typedef {object} Choice
   * @property {() => [string, string][]} options Each value and its label. They may depend on earlier choices.
   * @property {() => string} [initial] By default, the first.
   * @property {string[]} [resets] The choices that mean nothing once this one changes.
   */

  /** @type {Map<string, Choice & {value?: string, index?: number, listed?: string}>} */
  const all = new Map();
  const views = [];
  let wanted = new URLSearchParams(location.hash.slice(1));

  /** @type {(key: string) => string | undefined} */
  const get = (key) => all.get(key)?.value;
  /** @type {(key: string) => number} */
  const index = (key) => all.get(key).index;

  /** @type {(key: string) => void} */
  function settle(key) {
    const [choice, control] = [all.get(key), find(key)];
    const options = choice.options();
    const place = (value) => options.findIndex(([own]) => own === value);
    choice.index = [place(wanted.get(key)), place(choice.initial?.()), 0].find((found) => found >= 0);
    choice.value = options[choice.index]?.[0];
    if (control.tagName === "SELECT") {
      const listed = JSON.stringify(options);
      if (listed !== choice.listed)
        control.replaceChildren(...options.map(([value, label]) => make("option", { value }, label)));
      choice.listed = listed;
      control.closest("label").hidden = options.length < 2;
    } else control.max = options.length - 1;
    control.value = choice.value;
  }

  function refresh() {
    for (const key of all.keys()) settle(key);
    for (const view of views) {
      const now = JSON.stringify(view.keys.map(get));
      if (now !== view.drawn) view.draw();
      view.drawn = now;
    }
  }

  /** What the address asks for and the page does not have. */
  const unknown = () => [...wanted].filter(([key, value]) => all.has(key) && get(key) !== value);

  /** @type {(changes: Record<string, string | number>) => void} */
  function set(changes) {
    for (const key of Object.keys(changes))
      for (const other of all.get(key).resets ?? []) wanted.delete(other);
    for (const [key, value] of Object.entries(changes)) wanted.set(key, value);
    refresh();
    for (const [key] of unknown()) wanted.delete(key);
    find("unknown-choice").hidden = true;
    try {
      history.replaceState(null, "", `#${wanted}`);
    } catch {
      // A page within a notebook has no address of its own, and works without one.
    }
  }

  /**
   * Binds the menu or the slider whose id is `key`. A menu with nothing to choose is hidden.
   * @type {(key: string, choice: Choice) => void}
   */
  function add(key, choice) {
    all.set(key, choice);
    find(key).setAttribute("autocomplete", "off");
    const kind = find(key).tagName === "SELECT" ? "change" : "input";
    find(key).addEventListener(kind, () => set({ [key]: find(key).value }));
    settle(key);
  }

  /**
   * Calls `draw` now, and whenever any of the choices `keys` changes.
   * @type {(keys: string[], draw: () => void) => void}
   */
  function view(keys, draw) {
    views.push({ keys, draw, drawn: JSON.stringify(keys.map(get)) });
    draw();
  }

  function followAddress() {
    wanted = new URLSearchParams(location.hash.slice(1));
    refresh();
    const missing = unknown().map(([key, value]) => `${key} ${value}`);
    find("unknown-choice").hidden = !missing.length;
    find("unknown-choice").textContent =
      `The address asks for ${missing.join(" and ")}, which this page does not hold. The menus say what is shown.`;
  }

  addEventListener("hashchange", followAddress);
  addEventListener("pageshow", followAddress);

  return { add, get, index, set, view };
})();
