// Where the network's nodes and their names go, in a picture of any size.

globalThis.layout = (() => {
  /** Up to this many nodes stand on a ring, each with its name. More fill a disc. */
  const MOST_ON_RING = 30;
  const [FONT_SIZE, LINE] = [12, 13];

  /** @typedef {{x: number, y: number, r: number, angle: number}} Spot */

  /**
   * Banks go from the largest down, with areas that follow their assets. Groups come last.
   * @type {(assets: number[], groups: number, width: number, height: number) => {isRing: boolean, centre: Spot, spots: Spot[]}}
   */
  function place(assets, groups, width, height) {
    const count = assets.length + groups;
    const isRing = count <= MOST_ON_RING;
    const order = [...assets.keys()].sort((a, b) => assets[b] - assets[a]);
    const centre = { x: width / 2, y: height / 2, r: width > 500 ? 30 : 28 };
    const down = height / 2 - (isRing ? (count > 4 ? 52 : 66) : 14);
    const across = Math.min(1.4 * down, width / 2 - (isRing ? Math.min(170, 0.2 * width) : 14));
    const least = Math.min(across, down);
    const widest = isRing
      ? Math.min(30, width / 16, (2.6 * least) / count)
      : Math.min(22, (0.75 * least) / Math.sqrt(count));
    const hole = (centre.r + 1.6 * widest) / least;
    const spots = [];
    for (let rank = 0; rank < count; rank++) {
      const node = order[rank] ?? rank;
      const angle = isRing ? (2 * Math.PI * rank) / count - Math.PI / 2 : rank * Math.PI * (3 - Math.sqrt(5));
      const reach = isRing ? 1 : Math.sqrt(hole ** 2 + ((1 - hole ** 2) * rank) / count);
      const share = node < assets.length ? Math.sqrt(assets[node] / assets[order[0]]) || 0 : 1;
      spots[node] = {
        x: centre.x + reach * across * Math.cos(angle),
        y: centre.y + reach * down * Math.sin(angle),
        r: widest * Math.max(0.42, share),
        angle,
      };
    }
    return { isRing, centre, spots };
  }

  /** @type {(a: object, b: object) => boolean} */
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

  /**
   * The boxes in which `lines` could stand beside a node, from the best down.
   * @type {(spot: Spot, lines: string[]) => object[]}
   */
  function candidates({ x, y, r, angle }, lines) {
    const width = Math.max(...lines.map((line) => saving.widthOf(line, FONT_SIZE))) + 4;
    const height = LINE * lines.length;
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const [side, pole] = [Math.sign(cos) || 1, Math.sign(sin) || 1];
    const box = (middle, level, isFar) => ({
      lines,
      isFar,
      left: middle - width / 2,
      right: middle + width / 2,
      top: level - height / 2,
      bottom: level + height / 2,
    });
    const beside = (gap, shift) => box(x + side * (r + gap + width / 2), y + shift);
    const over = (gap, shift) => box(x + shift, y + pole * (r + gap + height / 2), gap > 10);
    const corner = beside(-0.3 * r + 2, pole * (0.7 * r + height / 2 + 2));
    const near =
      Math.abs(cos) > 0.45 ? [beside(7, 0), corner, over(7, 0)] : [over(7, 0), corner, beside(7, 0)];
    return [
      ...near,
      ...[7, 21, 35].flatMap((gap) => [0, 1, -1].map((way) => over(gap, way * side * (width / 2 - 6)))),
    ];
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
      const shapes = [170, 120, 80, 55]
        .map((most) => words.wrap(text, (line) => saving.widthOf(line, FONT_SIZE) <= Math.max(most, longest)))
        .filter((lines) => lines.length <= 3);
      const all = shapes.flatMap((lines) => candidates(spots[node], lines));
      const box = all.find((it) => !it.isFar && isFree(it)) ?? all.find(isFree);
      if (!box) continue;
      taken.push(box);
      boxes.set(node, box);
    }
    return boxes;
  }

  return { FONT_SIZE, LINE, place, name };
})();
