// The cascade player: the network and its words, stepped through quarters and rounds.

(() => {
  const { data, find, onNewWidth } = page;
  if (!data.plays.length) return;

  const SAVED_HEIGHT = 560;
  /** What the menus, the buttons, the title and the key take of the window's height. */
  const AROUND = 250;
  let timer = null;

  const play = () => data.plays[subject.path()];
  const frame = () => choices.index("frame");
  const failed = () =>
    `${play().frames[frame()].failed.toLocaleString("en")} of ${words.counted(data.counts[0], "bank")} failed`;

  /** @type {(width: number, height: number) => Figure & {nodes: Node[], height: number}} */
  function figure(width, height) {
    const view = play().networks[choices.index("picture")];
    const which = view.groups.length ? "the banks that matter most" : "all banks";
    const chosen = subject.bank() < 0 ? "" : `, with ${subject.bankName()} marked`;
    const when = `${subject.pathName()}, ${play().frames[frame()].when}`;
    return {
      title: `Losses among ${which} in ${when}${chosen} (${failed()})`,
      ...network.draw(play(), view, frame(), subject.bank(), width, height),
    };
  }

  function drawNetwork() {
    const width = find("network").parentElement.clientWidth;
    // On a phone, many banks need more height for their names.
    const tallest = (data.banks.length > 12 ? 1.6 : 1.2) * width;
    const height = Math.round(Math.min(Math.max(340, innerHeight - AROUND), 640, tallest));
    const drawn = figure(width, height);
    find("network").setAttribute("viewBox", `0 0 ${width} ${height}`);
    find("network").replaceChildren(...drawn.nodes);
    find("network-key").replaceChildren(...figures.keyAndNote(drawn));
  }

  function drawFrame() {
    const when = words.capital(play().frames[frame()].when);
    find("moment").textContent = when;
    find("frame").setAttribute("aria-valuetext", when);
    find("failed-count").textContent = failed();
    find("captions").replaceChildren(...story.captions(play(), frame()));
    find("now").replaceChildren(...story.now(play(), subject.bank(), frame()));
    // A disabled button would lose the keyboard's focus.
    find("back").setAttribute("aria-disabled", frame() === 0);
    find("step").setAttribute("aria-disabled", frame() === play().frames.length - 1);
    drawNetwork();
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    find("run").textContent = "Play";
  }

  /** @type {(step: number) => boolean} */
  function move(step) {
    const exists = Boolean(play().frames[frame() + step]);
    if (exists) choices.set({ frame: frame() + step });
    return exists;
  }

  find("run").onclick = () => {
    if (timer) return pause();
    if (!move(1)) choices.set({ frame: 0 });
    find("run").textContent = "Pause";
    timer = setInterval(() => move(1) || pause(), 1100);
  };
  for (const [id, step] of Object.entries({ back: -1, step: 1 }))
    find(id).onclick = () => {
      pause();
      move(step);
    };
  find("frame").addEventListener("input", pause);
  find("network").onclick = ({ target }) => {
    const bank = data.banks[target.closest("[data-bank]")?.dataset.bank];
    if (bank) choices.set({ bank: bank.id === choices.get("bank") ? "" : bank.id });
  };
  const saved = (width) => figure(width, SAVED_HEIGHT);
  find("save-network").append(saving.buttons(() => saved(saving.WIDTH), saved));
  find("network").setAttribute("font-family", saving.FONT);
  find("cascade").hidden = false;

  /** It opens on the first failure, or else on the round in which banks lose most. */
  function opening() {
    const { frames } = play();
    const first = frames.findIndex(({ failed }) => failed > 0);
    const gains = frames.map(({ gains }) => Object.values(gains).reduce((sum, gain) => sum + gain, 0));
    return String(first < 0 ? gains.indexOf(Math.min(...gains)) : first);
  }

  choices.add("picture", {
    options: () =>
      play().networks.map(({ groups }) =>
        groups.length ? ["main", "The banks that matter most"] : ["all", "Every bank"],
      ),
  });
  choices.add("frame", { options: () => play().frames.map((_, it) => [String(it), ""]), initial: opening });
  choices.view(["path"], pause);
  choices.view(["path", "bank"], () => {
    find("story").replaceChildren(...story.whole(play(), subject.bank()));
    find("story").closest("aside").scrollTop = 0;
  });
  choices.view(["path", "bank", "frame", "picture"], drawFrame);
  onNewWidth(drawNetwork);
})();
