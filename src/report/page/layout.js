// Where the network's nodes and their names go, in a picture of any size.

globalThis.layout = (() => {
  /** Up to this many nodes stand on a circle. Up to the second number they stand in two arcs, and more fill a disc. */
  const [MOST_ON_CIRCLE, MOST_ON_ARCS] = [12, 30];
  const [FONT_SIZE, LINE] = [12, 13];

  /**
   * @typedef {{x: number, y: number, r: number, angle: number}} Spot `angle` points away from the other nodes.
   * @typedef {{widest: number, at: (rank: number) => number[]}} Shape `at` gives x and y from the centre, and the angle.
   */

  /** @type {(count: number, width: number, height: number) => Shape} */
  function circle(count, width, height) {
    const down = height / 2 - (count > 4 ? 52 : 66);
    const across = Math.min(1.4 * down, width / 2 - Math.min(170, 0.2 * width));
    function at(rank) {
      const angle = (2 * Math.PI * rank) / count - Math.PI / 2;
      return [across * Math.cos(angle), down * Math.sin(angle), angle];
    }
    return { widest: Math.min(30, width / 16), at };
  }

  /**
   * Down the right and up the left, at equal heights apart, so that each name has a line of its own.
   * @type {(count: number, width: number, height: number, longestName: number) => Shape}
   */
  function arcs(count, width, height, longestName) {
    const rows = Math.ceil(count / 2);
    const [step, across] = [(height - 12) / rows, width / 2 - Math.min(195, 0.3 * width, longestName + 30)];
    function at(rank) {
      const side = rank < rows ? 1 : -1;
      const level = side * ((rank % rows) - (rows - 1) / 2);
      return [
        side * across * Math.sqrt(1 - ((1.9 * level) / rows) ** 2),
        level * step,
        side > 0 ? 0 : Math.PI,
      ];
    }
    return { widest: Math.min(0.47 * step, width / 30), at };
  }

  /** @type {(count: number, width: number, height: number) => Shape} */
  function disc(count, width, height) {
    const down = height / 2 - 14;
    const across = Math.min(1.4 * down, width / 2 - 14);
    const widest = Math.min(22, (0.75 * Math.min(across, down)) / Math.sqrt(count));
    const hole = (30 + 1.6 * widest) / Math.min(across, down);
    function at(rank) {
      const angle = rank * Math.PI * (3 - Math.sqrt(5));
      const reach = Math.sqrt(hole ** 2 + ((1 - hole ** 2) * rank) / count);
      return [reach * across * Math.cos(angle), reach * down * Math.sin(angle), angle];
    }
    return { widest, at };
  }

  /**
   * Banks go from the largest down, with areas that follow their assets. Groups come last.
   * @type {(assets: number[], names: string[], width: number, height: number) => {isRing: boolean, centre: Spot, spots: Spot[], via: Function}}
   */
  function place(assets, names, width, height) {
    const count = names.length;
    const isRing = count <= MOST_ON_ARCS;
    const shape = count <= MOST_ON_CIRCLE ? circle : isRing ? arcs : disc;
    const longest = Math.max(...names.map((name) => saving.widthOf(name, FONT_SIZE)));
    const { widest, at } = shape(count, width, height, longest);
    const order = [...assets.keys()].sort((a, b) => assets[b] - assets[a]);
    const [centre, spots] = [{ x: width / 2, y: height / 2, r: 29 }, []];
    for (let rank = 0; rank < count; rank++) {
      const [node, [x, y, angle]] = [order[rank] ?? rank, at(rank)];
      const share = node < assets.length ? Math.sqrt(assets[node] / assets[order[0]]) || 0 : 1;
      spots[node] = { x: centre.x + x, y: centre.y + y, r: widest * Math.max(0.45, share), angle };
    }
    // An arrow within one arc would pass behind the nodes between its ends, so it curves toward the centre.
    const pull = shape === arcs ? 0.6 : 0;
    function via(from, to, bend) {
      const [x, y] = [(from.x + to.x) / 2, (from.y + to.y) / 2];
      const share =
        from === centre ? 0 : pull * Math.min(1, Math.hypot(to.x - from.x, to.y - from.y) / 150 + 0.3);
      return {
        x: x + share * (centre.x - x) + bend * (to.y - from.y),
        y: y + share * (centre.y - y) - bend * (to.x - from.x),
      };
    }
    return { isRing, centre, spots, via };
  }

  /** @type {(a: object, b: object) => boolean} */
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

  /**
   * The boxes in which `lines` could stand by a node, from the best down: at its outer side, or above or below it.
   * @type {(spot: Spot, lines: string[], isCrowded: boolean) => object[]}
   */
  function candidates({ x, y, r, angle }, lines, isCrowded) {
    const width = Math.max(...lines.map((line) => saving.widthOf(line, FONT_SIZE))) + 2;
    const height = LINE * lines.length;
    const [side, pole] = [Math.sign(Math.cos(angle)) || 1, Math.sign(Math.sin(angle)) || 1];
    const box = (middle, level) => ({
      lines,
      left: middle - width / 2,
      right: middle + width / 2,
      top: level - height / 2,
      bottom: level + height / 2,
    });
    const beside = box(x + side * (r + 7 + width / 2), y);
    const over = [0, 1, -1].map((way) =>
      box(x + way * side * (width / 2 - r), y + pole * (r + 7 + height / 2)),
    );
    if (isCrowded) return [beside];
    return Math.abs(Math.cos(angle)) > 0.45 ? [beside, ...over] : [...over, beside];
  }

  /**
   * A box for each of the `wanted` nodes' names that has room. On a disc, a name may cover other nodes.
   * @type {(wanted: [number, string][], picture: {isRing: boolean, spots: Spot[]}, width: number, height: number) => Map<number, object>}
   */
  function name(wanted, { isRing, spots }, width, height) {
    const body = ({ x, y, r }) => ({ left: x - r, right: x + r, top: y - r, bottom: y + r });
    const [taken, boxes] = [isRing ? spots.map(body) : [], new Map()];
    const isFree = (box) =>
      box.left >= 0 &&
      box.right <= width &&
      box.top >= 0 &&
      box.bottom <= height &&
      !taken.some((other) => overlap(box, other));
    for (const [node, text] of wanted) {
      const longest = Math.max(...text.split(" ").map((word) => saving.widthOf(word, FONT_SIZE)));
      const shapes = [260, 170, 140, 115, 90, 55]
        .map((most) => words.wrap(text, (line) => saving.widthOf(line, FONT_SIZE) <= Math.max(most, longest)))
        .filter((lines) => lines.length <= 3);
      const isCrowded = isRing && spots.length > MOST_ON_CIRCLE;
      const all = shapes.map((lines) => candidates(spots[node], lines, isCrowded));
      const box = [...all.map(([best]) => best), ...all.flat()].find(isFree);
      if (!box) continue;
      taken.push({ ...box, top: box.top - 2, bottom: box.bottom + 2 });
      boxes.set(node, box);
    }
    return boxes;
  }

  return { FONT_SIZE, LINE, place, name };
})();
