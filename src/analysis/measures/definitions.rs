//! The definition of each measure, in words.

use serde::Serialize;

use super::debtrank::DebtRank;
use super::options::Options;
use super::systemic::RESAMPLES;
use crate::math::units::percent;
use crate::math::words::counted;
use crate::record::Manifest;

#[derive(Serialize)]
pub struct Definition {
    /// The name of its column.
    pub measure: &'static str,
    pub title: String,
    /// `probability`, a `share of` something, `banks`, or the unit of the run's amounts.
    pub unit: String,
    pub definition: String,
    /// How its standard error and its 95% interval are found.
    pub std_error: String,
    pub source: &'static str,
}

const BINOMIAL: &str = "Binomial, with Clopper and Pearson's interval. With importance weights, the delta method and a normal interval. Blank if the event is in no path, or in all.";
const NORMAL: &str =
    "That of a mean over paths, with a normal interval. Both are blank if all paths agree.";
const OVER_NETWORKS: &str = "Zero if all paths share one network. If each path draws its own, the measure is a mean over networks, and has that mean's error.";

/// Those of a bank, in the order of `Measure::NAMES`, and then those of pairs and of families.
pub fn definitions(manifest: &Manifest, options: &Options) -> Vec<Definition> {
    let within = format!("within the run's {}", counted(manifest.quarters, "quarter"));
    let money = manifest.unit.as_deref().unwrap_or("the population's unit");
    let [tail, level, ratio] =
        [options.tail, 1.0 - options.tail, options.prudential_ratio].map(percent);
    let worst = format!("the {tail} of paths in which all banks' shareholders together lose most");
    let crisis = options.crisis.map_or(worst.clone(), |loss| {
        format!(
            "the paths in which all banks' shareholders together lose {} or more",
            percent(loss)
        )
    });
    let [least, most] = RESAMPLES;
    let bootstrap = &format!(
        "The standard deviation over {most} bootstrap resamples of the paths, or as few as {least} in a large run. The interval holds the middle 95% of them. Both are blank if all resamples agree."
    );
    let (passing_on, debtrank_source) = match options.debtrank {
        DebtRank::Battiston => {
            ("Each bank passes on its distress once.", "Battiston et al. (2012)")
        }
        DebtRank::Bardoscia => {
            ("Each bank passes on every rise in its distress.", "Bardoscia et al. (2015)")
        }
    };
    let (own, all) = ("share of the bank's opening equity", "share of all banks' opening equity");
    let rounds = counted(options.rounds as u64, "round");
    #[rustfmt::skip]
    let table = [
        ("default_probability", "Probability of default".to_owned(), "probability",
            format!("The probability that the bank fails {within}. It is not a yearly rate."), BINOMIAL, ""),
        ("mes", format!("MES in the {tail} tail"), own,
            format!("Marginal expected shortfall: the mean loss of the bank's shareholders {within}, over {worst}. A loss is positive, is in book equity, and is at most 100%."),
            bootstrap, "Acharya, Pedersen, Philippon and Richardson (2017)"),
        ("delta_covar", format!("ΔCoVaR at {level}"), all,
            format!("The rise in the {level} quantile of all banks' loss {within}, when the bank's own loss moves from its median to its {level} quantile. It comes from a linear quantile regression across paths, and shows association, not cause."),
            bootstrap, "Adrian and Brunnermeier (2016)"),
        ("srisk", format!("SRISK at a prudential ratio of {ratio}"), money,
            format!("The equity that the bank would lack in a crisis, to have {ratio} of its assets: k × liabilities - (1 - k) × equity × (1 - loss). Here k is {ratio}, liabilities and book equity are the opening's, and the loss is its shareholders' mean over {crisis}. A surplus is negative."),
            bootstrap, "Brownlees and Engle (2017)"),
        ("mean_loss", "Mean loss of shareholders".to_owned(), own,
            format!("The mean over all paths of the fall in the bank's book equity {within}. Shareholders lose 100% if the bank fails, and never more. Dividends count as a loss. New capital and bailed-in debt do not count as a gain."), NORMAL, ""),
        ("debtrank", "DebtRank".to_owned(), all,
            format!("The equity that other banks lose if this one alone defaults at the opening, and unsecured claims on a bank lose value in step with its equity. {passing_on} It uses only the opening's books, and not the model's other channels."),
            OVER_NETWORKS, debtrank_source),
        ("pagerank", "PageRank".to_owned(), "share of all banks' total",
            "It is high for a bank that borrows much of what other high-ranking banks lend. Links run from lender to borrower, weighted by the opening amounts, with a damping of 0.85.".to_owned(),
            OVER_NETWORKS, "Brin and Page (1998)"),
        ("lenders", "Lenders".to_owned(), "banks",
            "The number of banks that lend to it unsecured at the opening: its in-degree.".to_owned(), OVER_NETWORKS, ""),
        ("borrowers", "Borrowers".to_owned(), "banks",
            "The number of banks that it lends to unsecured at the opening: its out-degree.".to_owned(), OVER_NETWORKS, ""),
        ("borrowed", "Borrowed from banks".to_owned(), money,
            "What it owes the run's other banks unsecured at the opening: its in-strength.".to_owned(), OVER_NETWORKS, ""),
        ("lent", "Lent to banks".to_owned(), money,
            "What the run's other banks owe it unsecured at the opening: its out-strength.".to_owned(), OVER_NETWORKS, ""),
        ("joint_probability", "Joint probability of default".to_owned(), "probability",
            format!("The probability that both banks fail {within}, in either order."), BINOMIAL, ""),
        ("conditional_probability", "Conditional probability of default".to_owned(), "probability",
            format!("The probability that the bank fails {within}, over the paths in which the given bank fails, before or after it. It shows association, not cause."), BINOMIAL, ""),
        ("share", "Share of a family of paths".to_owned(), "share of the paths with a failure",
            format!("Paths are of one family if the same banks fail through the same channels in their first {rounds} of failures, and if more failures follow in all of them or in none. A bank's channel is the contagion that decided its failure, or else its largest cause. The typical path is the one with the family's median loss."), BINOMIAL, ""),
    ];
    let definition =
        |(measure, title, unit, definition, error, source): (_, _, &str, _, &str, _)| Definition {
            measure,
            title,
            unit: unit.into(),
            definition,
            std_error: error.into(),
            source,
        };
    table.into_iter().map(definition).collect()
}
