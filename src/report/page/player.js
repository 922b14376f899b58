// The cascade player: the network, stepped through quarters and rounds.

(() => {
  const { data, colours, find, make, menu, table, prose, money, spaced } = page;
  if (!data.plays.length) return;

  const [WIDTH, HEIGHT, CENTRE] = [820, 700, { x: 410, y: 345, r: 30 }];
  /** Up to this many banks stand on a ring, each with its name. More fill a disc. */
  const MOST_ON_RING = 24;
  const MOST_CAPTIONS = 10;
  /** From calm to distressed. It darkens steadily, so it reads without colour too. */
  const RAMP = ["#f7f3e3", "#fbd87f", "#f2a33c", "#d55e00", "#8f2d04"];
  const CHANNELS = {
    credit: colours.grey,
    fire_sale: colours.blue,
    interbank: colours.green,
    confidence: colours.purple,
    counterparty: colours.orange,
    liquidation: colours.red,
  };
  const isRing = data.banks.length <= MOST_ON_RING;
  const state = { play: null, spots: [], frame: 0, bank: null, timer: null };

  /** @type {(channel: string) => string} */
  const colourOf = (channel) => (Object.hasOwn(CHANNELS, channel) ? CHANNELS[channel] : colours.sky);
  /** @type {(bank: object) => number} */
  const scoreOf = (bank) => bank.points[state.frame].reduce((sum, points) => sum + points, 0);
  /** @type {(bank: object) => boolean} */
  const hasFailed = (bank) => bank.fails !== null && bank.fails <= state.frame;

  /**
   * From 0 to 1: by its score, or in a model with no scores, by the equity that it has lost.
   * @type {(bank: object) => number}
   */
  const distress = (bank) =>
    state.play.indicators.length
      ? scoreOf(bank) / state.play.top_score
      : 1 - bank.equity[state.frame] / bank.equity[0];

  /**
   * Places the banks by size, with areas that follow their assets.
   * @type {(banks: object[]) => {x: number, y: number, r: number}[]}
   */
  function layOut(banks) {
    const order = banks.map((_, index) => index).sort((a, b) => banks[b].assets - banks[a].assets);
    const widest = isRing ? Math.min(40, 600 / banks.length) : Math.min(24, 215 / Math.sqrt(banks.length));
    const spots = [];
    order.forEach((bank, rank) => {
      const angle = isRing
        ? (2 * Math.PI * rank) / banks.length - Math.PI / 2
        : rank * Math.PI * (3 - Math.sqrt(5));
      const reach = isRing ? 225 : Math.sqrt(52 ** 2 + ((275 ** 2 - 52 ** 2) * rank) / banks.length);
      const r = Math.max(widest * 0.4, widest * Math.sqrt(banks[bank].assets / banks[order[0]].assets));
      spots[bank] = {
        x: CENTRE.x + reach * Math.cos(angle) * (isRing ? 1.1 : 1.33),
        y: CENTRE.y + reach * Math.sin(angle),
        r,
      };
    });
    return spots;
  }

  /** @type {(x: number, y: number, text: string, more?: object) => Element} */
  const label = (x, y, text, more = {}) =>
    make("svg:text", { x, y, fill: colours.ink, "font-size": 13, ...more }, text);

  /** @type {(arrow: object, largest: number) => Element} */
  function drawArrow(arrow, largest) {
    const [from, to] = [arrow.from === null ? CENTRE : state.spots[arrow.from], state.spots[arrow.to]];
    // Each channel bends by its own amount, so that two between the same banks both show.
    const bend = arrow.from === null ? 0 : 0.07 * (Object.keys(CHANNELS).indexOf(arrow.channel) + 1);
    const via = {
      x: (from.x + to.x) / 2 + bend * (to.y - from.y),
      y: (from.y + to.y) / 2 - bend * (to.x - from.x),
    };
    const edge = (spot, gap) => {
      const share = (spot.r + gap) / Math.hypot(via.x - spot.x, via.y - spot.y);
      return { x: spot.x + share * (via.x - spot.x), y: spot.y + share * (via.y - spot.y) };
    };
    const width = arrow.loss === null ? 2.5 : 0.8 + (isRing ? 9 : 5) * Math.sqrt(arrow.loss / largest);
    const head = 6 + width;
    const [start, end] = [edge(from, 2), edge(to, head + 3)];
    const turn = (Math.atan2(end.y - via.y, end.x - via.x) * 180) / Math.PI;
    const [d, colour] = [
      `M${start.x} ${start.y}Q${via.x} ${via.y} ${end.x} ${end.y}`,
      colourOf(arrow.channel),
    ];
    const source = arrow.from === null ? "outside" : data.banks[arrow.from];
    const amount = arrow.loss === null ? "" : `: ${money(arrow.loss)} ${data.unit ?? ""}`;
    const isAside = state.bank !== null && state.bank !== arrow.from && state.bank !== arrow.to;
    return make(
      "svg:g",
      { class: "arrow", opacity: isAside ? 0.3 : 0.9 },
      make("svg:title", {}, `${spaced(arrow.channel)}, from ${source} to ${data.banks[arrow.to]}${amount}`),
      make("svg:path", {
        d,
        fill: "none",
        stroke: colour,
        "stroke-width": width,
        "stroke-dasharray": arrow.loss === null ? "5 7" : "21 3",
        class: "flow",
      }),
      make("svg:path", {
        d: `M0 ${-head * 0.6}L${head} 0L0 ${head * 0.6}z`,
        fill: colour,
        transform: `translate(${end.x} ${end.y}) rotate(${turn})`,
      }),
    );
  }

  /** @type {(bank: object, index: number) => Element} */
  function drawBank(bank, index) {
    const { x, y, r } = state.spots[index];
    const failed = hasFailed(bank);
    const shade = Math.max(0, Math.min(RAMP.length - 1, Math.floor(distress(bank) * RAMP.length)));
    const group = make(
      "svg:g",
      { class: failed ? "bank failed" : "bank", "data-bank": index },
      make("svg:title", {}, data.banks[index]),
      make(bank.is_fund ? "svg:rect" : "svg:circle", {
        ...(bank.is_fund
          ? { x: x - 0.886 * r, y: y - 0.886 * r, width: 1.772 * r, height: 1.772 * r }
          : { cx: x, cy: y, r }),
        fill: failed ? colours.ink : RAMP[shade],
        stroke: colours.ink,
        "stroke-width": 0.7,
      }),
    );
    const ring = (gap, more) => make("svg:circle", { cx: x, cy: y, r: r + gap, fill: "none", ...more });
    if (failed)
      group.append(
        make("svg:path", {
          d: `M${x - r / 3} ${y - r / 3}l${r / 1.5} ${r / 1.5}m0 ${-r / 1.5}l${-r / 1.5} ${r / 1.5}`,
          stroke: "#fff",
          "stroke-width": r / 7,
        }),
      );
    else if (bank.closed[state.frame])
      group.append(
        ring(isRing ? 4 : 2, { stroke: colours.ink, "stroke-width": 1.5, "stroke-dasharray": "3 2" }),
      );
    if (index === state.bank)
      group.append(ring(isRing ? 8 : 4, { stroke: colours.sky, "stroke-width": 2.5 }));
    group.onclick = () => choose(index === state.bank ? null : index);
    return group;
  }

  /** On a disc, only the chosen bank and the largest few that fail in this round are named. */
  function drawNames() {
    const { banks } = state.play;
    const fresh = banks.map((_, index) => index).filter((index) => banks[index].fails === state.frame);
    fresh.sort((a, b) => banks[b].assets - banks[a].assets);
    const named = isRing
      ? banks.map((_, index) => index)
      : [...new Set([...fresh.slice(0, 3), state.bank])].filter((index) => index !== null);
    return named.map((index) => {
      const [{ x, y, r }, name] = [state.spots[index], [...data.banks[index]]];
      const isBelow = isRing && y > CENTRE.y;
      const style = {
        "text-anchor": "middle",
        stroke: "#fff",
        "stroke-width": 4,
        "paint-order": "stroke",
        "pointer-events": "none",
      };
      return label(
        x,
        isBelow ? y + r + 22 : y - r - 12,
        name.length > 28 ? `${name.slice(0, 27).join("")}…` : name.join(""),
        style,
      );
    });
  }

  function drawLegend() {
    const [top, parts] = [HEIGHT - 52, []];
    const measure = state.play.indicators.length
      ? `Danger score, 0 to ${state.play.top_score}`
      : "Equity lost, 0 to 100%";
    RAMP.forEach((fill, index) => {
      parts.push(
        make("svg:rect", {
          x: 16 + 18 * index,
          y: top,
          width: 18,
          height: 13,
          fill,
          stroke: colours.ink,
          "stroke-width": 0.4,
        }),
      );
    });
    parts.push(label(114, top + 11, measure));
    parts.push(
      make("svg:circle", {
        cx: 300,
        cy: top + 7,
        r: 7,
        fill: "none",
        stroke: colours.ink,
        "stroke-width": 1.5,
        "stroke-dasharray": "3 2",
      }),
    );
    parts.push(label(314, top + 11, "Shut out of funding markets"));
    parts.push(
      make("svg:circle", { cx: 530, cy: top + 7, r: 7, fill: colours.ink }),
      label(544, top + 11, "Failed"),
    );
    const size = state.play.banks.some((bank) => bank.is_fund)
      ? "Squares are funds; size is assets"
      : "Size follows opening assets";
    parts.push(label(WIDTH - 16, top + 11, size, { "text-anchor": "end" }));
    const used = new Set(state.play.frames.flatMap((frame) => frame.arrows.map((arrow) => arrow.channel)));
    [...used].forEach((channel, index) => {
      const x = 16 + Math.min(112, 640 / used.size) * index;
      parts.push(
        make("svg:path", {
          d: `M${x} ${top + 31}h24`,
          stroke: colourOf(channel),
          "stroke-width": 4,
          "stroke-dasharray": channel === "confidence" ? "5 4" : "none",
        }),
      );
      parts.push(label(x + 30, top + 35, spaced(channel)));
    });
    parts.push(label(WIDTH - 16, top + 35, "Width follows the loss", { "text-anchor": "end" }));
    return parts;
  }

  function drawScores() {
    const bank = state.play.banks[state.bank];
    if (!bank) return [];
    const bar = (points) =>
      make("div", {
        class: "bar",
        style: `width: ${Math.min(120, (120 * points) / state.play.top_score)}px`,
      });
    const row = (name, points) => [name, bar(points), points.toFixed(1)];
    const rows = bank.points[state.frame].map((points, index) =>
      row(spaced(state.play.indicators[index]), points),
    );
    const when = hasFailed(bank) ? "when it failed" : "in this round";
    const scores = rows.length
      ? [table([[`Danger-zone points ${when}`, "", "Points"], ...rows, row("Total", scoreOf(bank))], 2)]
      : [];
    return [
      ...scores,
      make("p", {}, `Its equity in this round is ${money(bank.equity[state.frame])} ${data.unit ?? ""}.`),
    ];
  }

  function draw() {
    const { play, spots } = state;
    const [frame, banks] = [play.frames[state.frame], play.banks.filter((bank) => !bank.is_fund)];
    const largest = Math.max(
      ...play.frames.flatMap((each) => each.arrows.slice(0, 1).map((arrow) => arrow.loss ?? 0)),
    );
    const links = play.links
      .map(([a, b]) => `M${spots[a].x} ${spots[a].y}L${spots[b].x} ${spots[b].y}`)
      .join("");
    const date =
      data.quarters[frame.quarter] === `${frame.quarter}` ? "" : ` (${data.quarters[frame.quarter]})`;
    const period = frame.day ? frame.day.replace("day", "Day") : `Quarter ${frame.quarter}${date}`;
    const when = frame.quarter ? `${period}, round ${frame.round}` : "The opening";
    find("network").replaceChildren(
      make("svg:rect", { width: WIDTH, height: HEIGHT, fill: "#fff" }),
      make("svg:path", { d: links, stroke: "#e8ecf0", fill: "none" }),
      ...frame.arrows.map((arrow) => drawArrow(arrow, largest)).reverse(),
      make("svg:circle", { cx: CENTRE.x, cy: CENTRE.y, r: CENTRE.r, fill: "#f4f6f8", stroke: colours.grey }),
      label(CENTRE.x, CENTRE.y + 4, "Economy", { "text-anchor": "middle", "font-size": 12 }),
      ...play.banks.map(drawBank),
      ...drawNames(),
      label(16, 28, when, { id: "moment", "font-size": 17, "font-weight": "bold" }),
      label(WIDTH - 16, 28, `${banks.filter(hasFailed).length} of ${banks.length} banks have failed`, {
        "text-anchor": "end",
        "font-size": 15,
      }),
      ...drawLegend(),
    );
    const isFailure = (caption) => caption.endsWith(" fails");
    const captions = [...frame.captions].sort((a, b) => isFailure(b) - isFailure(a));
    const rest = captions.splice(MOST_CAPTIONS).length;
    if (rest) captions.push(`and ${rest} more events`);
    if (frame.hidden) captions.push(`${frame.hidden.toLocaleString("en")} smaller flows are not drawn`);
    find("captions").replaceChildren(...captions.map((caption) => make("li", {}, caption)));
    find("scores").replaceChildren(...drawScores());
    find("frame").value = state.frame;
    find("back").disabled = state.frame === 0;
    find("step").disabled = state.frame === play.frames.length - 1;
  }

  /** @type {(bank: number | null) => void} */
  function choose(bank) {
    state.bank = bank;
    find("chosen").selectedIndex = bank === null ? 0 : bank + 1;
    find("story").replaceChildren(
      ...prose(bank === null ? state.play.setting : state.play.banks[bank].story),
    );
    draw();
  }

  /** @type {(frame: number) => void} */
  function go(frame) {
    state.frame = Math.max(0, Math.min(state.play.frames.length - 1, frame));
    draw();
  }

  function pause() {
    clearInterval(state.timer);
    state.timer = null;
    find("run").textContent = "Play";
  }

  /** @type {(frame: number) => void} */
  function jump(frame) {
    pause();
    go(frame);
  }

  find("run").onclick = () => {
    if (state.timer) return pause();
    const last = state.play.frames.length - 1;
    go(state.frame === last ? 0 : state.frame + 1);
    find("run").textContent = "Pause";
    state.timer = setInterval(() => (state.frame === last ? pause() : go(state.frame + 1)), 1100);
  };
  find("back").onclick = () => jump(state.frame - 1);
  find("step").onclick = () => jump(state.frame + 1);
  find("frame").oninput = () => jump(Number(find("frame").value));
  find("save-network").onclick = () => {
    const href = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(new XMLSerializer().serializeToString(find("network")))}`;
    make("a", { href, download: `path-${state.play.path}-frame-${state.frame}.svg` }).click();
  };

  find("cascade").hidden = false;
  find("network").setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
  find("network").setAttribute("font-family", "Helvetica, Arial, sans-serif");
  const failures = (play) => play.banks.filter((bank) => bank.fails !== null && !bank.is_fund);
  menu(
    "play",
    data.plays.map((play) => `${play.path}, with ${failures(play).length} failed`),
    (index) => {
      pause();
      const play = data.plays[index];
      // It opens on the first failure, which is where a reader would go first.
      const frame =
        failures(play).reduce((first, bank) => Math.min(first, bank.fails), play.frames.length) %
        play.frames.length;
      Object.assign(state, { play, frame, spots: layOut(play.banks) });
      find("frame").max = play.frames.length - 1;
      menu("chosen", ["the whole path", ...data.banks], (chosen) => choose(chosen ? chosen - 1 : null));
    },
  );
})();
