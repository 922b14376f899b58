// The charts of a calibration: each moment beside its target, and the points that the search tried.

(() => {
  const { rows, estimate } = results;
  const { show } = figures;
  const LOG_DISTANCE = { title: "Distance (log scale)", type: "log", exponentformat: "power" };

  /** @type {(row: Row) => Figure} */
  const moment = (row) =>
    plots.bars({
      title: `${words.named(row.moment)}: the moment beside its target`,
      note: row.fitted
        ? "It was fitted, so agreement is no evidence for the model."
        : "It was not fitted, so it is a test.",
      what: "Source",
      unit: "Value; a share is a fraction",
      names: ["Target", "In the fit", "On fresh draws"],
      series: [
        { name: row.moment, points: [{ value: row.target }, { value: row.in_fit }, estimate(row, 1)] },
      ],
    });

  /** @type {(row: Row) => Figure} */
  function search({ parameter, estimate: fitted }) {
    const points = rows("trials", { parameter }).map(({ value, distance }) => ({
      x: value,
      value: distance,
    }));
    const others = rows("estimates").length > 1 ? " The other parameters vary too." : "";
    return plots.scatter({
      title: `Distance from the targets, by ${parameter}`,
      note: `Each point is a trial. The distance is the sum of the squared gaps from the targets, each over its tolerance. The estimate is ${words.brief(fitted)}.${others}`,
      x: { title: parameter },
      y: points.every(({ value }) => value > 0) ? LOG_DISTANCE : { title: "Distance" },
      series: [{ name: "", points }],
    });
  }

  show("moments-charts", rows("moments").map(moment));
  show("trials-charts", rows("estimates").map(search));
})();
