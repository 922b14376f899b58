// The picture of one frame of a path: its banks, and the losses that pass among them.

globalThis.network = (() => {
  const { data, colours, make } = page;
  const { named, counted, withUnit } = words;
  const { marks } = figures;

  /** From calm to distressed. It darkens steadily, so it reads without colour too. */
  const RAMP = ["#f7f3e3", "#fbd87f", "#f2a33c", "#d55e00", "#8f2d04"];
  const CHANNELS = new Map([
    ["credit", colours.grey],
    ["fire_sale", colours.blue],
    ["interbank", colours.green],
    ["confidence", colours.purple],
    ["counterparty", colours.orange],
    ["liquidation", colours.red],
    ["market", colours.sky],
  ]);
  const OTHER_COLOURS = ["#5e3c99", "#8c510a", "#b8a900", colours.ink];
  const LINK = "#e2e7ec";
  const CLOSED = { fill: "none", stroke: colours.ink, "stroke-width": 1.5, "stroke-dasharray": "3 2" };
  const CHOSEN = { fill: "none", stroke: colours.sky, "stroke-width": 2.5 };
  const OUTLINE = { stroke: colours.ink, "stroke-width": 0.7 };
  const GROUP = { fill: "#fff", stroke: colours.ink, "stroke-width": 2 };

  /**
   * Each node as it stands in a frame: the banks, and then the groups.
   * @type {(play: object, view: object, frame: number, chosen: number) => object[]}
   */
  function nodesOf(play, view, frame, chosen) {
    const banks = view.banks.map((bank) => {
      const { assets, equity, closed, points, default: failure } = play.banks[bank];
      const score = points[frame].length ? points[frame].reduce((sum, own) => sum + own) : null;
      return {
        bank,
        name: subject.names[bank],
        isFund: subject.isFund(bank),
        isChosen: bank === chosen,
        isClosed: closed[frame],
        failsNow: failure?.frame === frame,
        count: 1,
        failed: Number(failure?.frame <= frame),
        assets,
        equity: equity[frame],
        score,
        distress: score === null ? 1 - equity[frame] / equity[0] || 0 : score / play.top_score,
      };
    });
    const isGrouped = chosen >= 0 && !view.banks.includes(chosen);
    const groups = view.groups.map(({ is_fund, fails, count, assets, failed, equity }) => ({
      name:
        counted(count, is_fund ? "other non-bank" : "other bank") +
        (fails ? ` that fail${count === 1 ? "s" : ""}` : ""),
      isChosen:
        isGrouped && subject.isFund(chosen) === is_fund && Boolean(play.banks[chosen].default) === fails,
      count,
      failed: failed[frame],
      assets,
      equity: equity[frame],
    }));
    return [...banks, ...groups];
  }

  /** @type {(node: object, spot: Spot, isRing: boolean) => Element} */
  function drawNode(node, { x, y, r }, isRing) {
    const circle = (radius, style) => make("svg:circle", { cx: x, cy: y, r: radius, ...style });
    const parts = [];
    if (node.bank === undefined) {
      const [turn, half] = [(100 * node.failed) / node.count, r / 2];
      const slice = {
        fill: "none",
        stroke: colours.ink,
        "stroke-width": r,
        transform: `rotate(-90 ${x} ${y})`,
      };
      const dashes = [turn, 100].map((share) => (2 * Math.PI * half * share) / 100).join(" ");
      parts.push(circle(r, GROUP), circle(half, { ...slice, "stroke-dasharray": dashes }));
    } else {
      const shade = Math.max(0, Math.min(RAMP.length - 1, Math.floor(node.distress * RAMP.length)));
      const style = { fill: node.failed ? colours.ink : RAMP[shade], ...OUTLINE };
      // A square of this side has the circle's area.
      const side = Math.sqrt(Math.PI) * r;
      const square = { x: x - side / 2, y: y - side / 2, width: side, height: side };
      parts.push(node.isFund ? make("svg:rect", { ...square, ...style }) : circle(r, style));
      const d = `M${x - r / 3} ${y - r / 3}l${r / 1.5} ${r / 1.5}m0 ${-r / 1.5}l${-r / 1.5} ${r / 1.5}`;
      if (node.failed) parts.push(make("svg:path", { d, stroke: "#fff", "stroke-width": r / 7 }));
      else if (node.isClosed) parts.push(circle(r + (isRing ? 3 : 2), CLOSED));
    }
    if (node.isChosen) parts.push(circle(r + (isRing ? 6 : 4), CHOSEN));
    const attributes =
      node.bank === undefined
        ? { class: "group" }
        : { class: node.failed ? "bank failed" : "bank", "data-bank": node.bank };
    return make("svg:g", attributes, make("svg:title", {}, node.name), ...parts);
  }

  /**
   * A curve from one spot to another that passes toward `via`, with its head.
   * @type {(from: Spot, to: Spot, via: {x: number, y: number}, width: number, style: object) => Element[]}
   */
  function curve(from, to, via, width, style) {
    const edge = (spot, gap) => {
      const share = Math.min(0.9, (spot.r + gap) / Math.hypot(via.x - spot.x, via.y - spot.y));
      return { x: spot.x + share * (via.x - spot.x), y: spot.y + share * (via.y - spot.y) };
    };
    const head = 5 + width;
    const [start, end] = [edge(from, 2), edge(to, head + 3)];
    const turn = (Math.atan2(end.y - via.y, end.x - via.x) * 180) / Math.PI;
    const d = `M${start.x} ${start.y}Q${via.x} ${via.y} ${end.x} ${end.y}`;
    return [
      make("svg:path", { d, fill: "none", "stroke-width": width, ...style }),
      make("svg:path", {
        d: `M0 ${-head * 0.6}L${head} 0L0 ${head * 0.6}z`,
        fill: style.stroke,
        transform: `translate(${end.x} ${end.y}) rotate(${turn})`,
      }),
    ];
  }

  /** @type {(x: number, y: number, words: string) => Element} */
  function text(x, y, words) {
    const style = { x, y, "font-size": layout.FONT_SIZE, "text-anchor": "middle", "pointer-events": "none" };
    const halo = { stroke: "#fff", "stroke-width": 3, "stroke-linejoin": "round", "paint-order": "stroke" };
    return make("svg:text", { ...style, ...halo, fill: colours.ink }, words);
  }

  /**
   * On a ring every node is named, by a number if its name has no room. On a disc, only the chosen bank and the
   * largest few that fail in this round are.
   * @type {(nodes: object[], picture: object, width: number, height: number) => {parts: Element[], numbered: string[]}}
   */
  function drawNames(nodes, picture, width, height) {
    const order = [...nodes.keys()].sort((a, b) => nodes[b].assets - nodes[a].assets);
    const fresh = [
      order.filter((it) => nodes[it].isChosen),
      order.filter((it) => nodes[it].failsNow).slice(0, 6),
    ];
    const shown = picture.isRing ? order : [...new Set(fresh.flat())];
    const wanted = shown.map((node) => [node, nodes[node].name]);
    const [boxes, parts, numbered] = [layout.name(wanted, picture, width, height), [], []];
    for (const node of order.filter((it) => shown.includes(it))) {
      const [{ x, y, r, angle }, box] = [picture.spots[node], boxes.get(node)];
      if (!box) {
        const number = String(numbered.push(nodes[node].name));
        parts.push(text(x + (r + 13) * Math.cos(angle), y + 4 + (r + 13) * Math.sin(angle), number));
        continue;
      }
      const middle = (box.left + box.right) / 2;
      parts.push(...box.lines.map((line, row) => text(middle, box.top + 10 + layout.LINE * row, line)));
    }
    return { parts, numbered };
  }

  /** @type {(play: object, view: object, nodes: object[], channels: Map<string, string>) => object[]} */
  function keyOf(play, view, nodes, channels) {
    const ramp = {
      label: play.indicators.length ? `Danger score, 0 to ${play.top_score}` : "Equity lost, 0 to 100%",
      width: 14 * RAMP.length,
      mark: () =>
        RAMP.map((fill, step) => make("svg:rect", { x: 14 * step, y: 1, width: 14, height: 12, fill })),
    };
    const square = {
      label: play.indicators.length ? "Non-bank, shaded by equity lost" : "Non-bank",
      width: 14,
      mark: () => [make("svg:rect", { x: 1, y: 1, width: 12, height: 12, fill: RAMP[0], ...OUTLINE })],
    };
    const entries = [
      [true, ramp],
      [true, marks.circle("Failed", { fill: colours.ink })],
      [
        view.banks.some((it) => play.banks[it].closed.includes(1)),
        marks.circle("Shut out of funding", CLOSED),
      ],
      [nodes.some((node) => node.isFund), square],
      [view.groups.length, marks.circle("Group; the dark share has failed", GROUP)],
      [nodes.some((node) => node.isChosen), marks.circle("Chosen", CHOSEN)],
      [view.links.length, marks.line("Opening exposure", LINK, "none", 1.5)],
      ...[...channels].map(([channel, colour]) => [
        true,
        marks.line(named(channel), colour, channel === "confidence" ? "5 4" : "none", 4),
      ]),
    ];
    return entries.filter(([isUsed]) => isUsed).map(([, entry]) => entry);
  }

  /** @type {(nodes: object[], arrows: object[]) => {columns: string[], rows: any[][]}} */
  function numbers(nodes, arrows) {
    const amounts = ["Loss", "Opening assets", "Equity"].map((it) =>
      data.unit ? `${it} (${data.unit})` : it,
    );
    const nameOf = (node) => nodes[node]?.name ?? "The economy";
    return {
      columns: ["Row", "Bank", "From", "Channel", ...amounts, "Danger score", "Failed"],
      rows: [
        ...nodes.map((it) => ["node", it.name, null, null, null, it.assets, it.equity, it.score, it.failed]),
        ...arrows.map((it) => [
          "arrow",
          nameOf(it.to),
          nameOf(it.from),
          it.channel,
          it.loss,
          ...Array(4).fill(null),
        ]),
      ],
    };
  }

  /**
   * A figure without its title, with the `nodes` of its picture at this size. `chosen` is a bank, or -1.
   * @type {(play: object, view: object, frame: number, chosen: number, width: number, height: number) => object}
   */
  function draw(play, view, frame, chosen, width, height) {
    const nodes = nodesOf(play, view, frame, chosen);
    const assets = view.banks.map((bank) => play.banks[bank].assets);
    const picture = layout.place(
      assets,
      nodes.map(({ name }) => name),
      width,
      height,
    );
    const { isRing, centre, spots } = picture;
    const [{ arrows, hidden }, everyArrow] = [view.flows[frame], view.flows.flatMap((flows) => flows.arrows)];
    const largest = everyArrow.reduce((most, { loss }) => Math.max(most, loss), 0);
    const used = [...new Set(everyArrow.map(({ channel }) => channel))];
    const others = used.filter((channel) => !CHANNELS.has(channel));
    const colourOf = (it) => CHANNELS.get(it) ?? OTHER_COLOURS[others.indexOf(it) % OTHER_COLOURS.length];

    function drawArrow({ from, to, channel, loss }) {
      const widest = Math.min(isRing ? 9 : 5, width / 70);
      const thickness = loss === null ? 2 : 0.8 + widest * Math.sqrt(loss / largest);
      const style = { stroke: colourOf(channel), "stroke-dasharray": loss === null ? "5 7" : "none" };
      const [start, end] = [spots[from] ?? centre, spots[to]];
      // Each channel has its own bend, so that two between the same banks both show.
      const via = picture.via(start, end, (from === null ? 0.03 : 0.06) * used.indexOf(channel));
      const amount = loss === null ? "" : `: ${withUnit(loss, Math.max(loss, 1e-9) * 10)}`;
      const isAside = chosen >= 0 && !nodes[from]?.isChosen && !nodes[to].isChosen;
      return make(
        "svg:g",
        { class: "arrow", opacity: isAside ? 0.25 : 0.85 },
        make(
          "svg:title",
          {},
          `${named(channel)}, from ${nodes[from]?.name ?? "outside"} to ${nodes[to].name}${amount}`,
        ),
        ...curve(start, end, via, thickness, style),
      );
    }

    const links = view.links.map(([a, b]) => `M${spots[a].x} ${spots[a].y}L${spots[b].x} ${spots[b].y}`);
    const { parts, numbered } = drawNames(nodes, picture, width, height);
    const note = [
      "Area follows opening assets, above a least size.",
      largest ? `Width follows the loss, up to ${withUnit(largest)}.` : "",
      hidden ? `Not drawn: ${counted(hidden, "smaller flow")}.` : "",
      numbered.length ? `${numbered.map((name, place) => `${place + 1}: ${name}`).join("; ")}.` : "",
    ];
    return {
      nodes: [
        make("svg:path", { d: links.join(""), stroke: LINK, fill: "none" }),
        make("svg:circle", {
          cx: centre.x,
          cy: centre.y,
          r: centre.r,
          fill: "#f4f6f8",
          stroke: colours.grey,
        }),
        ...arrows.map(drawArrow).reverse(),
        text(centre.x, centre.y + 4, "Economy"),
        ...nodes.map((node, place) => drawNode(node, spots[place], isRing)),
        ...parts,
      ],
      height,
      key: keyOf(play, view, nodes, new Map(used.map((channel) => [channel, colourOf(channel)]))),
      note: note.filter(Boolean).join(" "),
      ...numbers(nodes, arrows),
    };
  }

  return { draw };
})();
