//! A whole run's patterns of contagion, in words.

use super::{Block, MOST_ROWS, Narrator, table, text};
use crate::analysis::chains::Patterns;
use crate::math::words::{Scale, counted, money, probability};

impl Narrator<'_> {
    pub fn patterns(&self, patterns: &Patterns) -> Vec<Block> {
        let (paths, crises) = (counted(patterns.paths, "path"), patterns.paths_with_failures);
        let heading = if patterns.is_whole_run {
            format!("Across all {paths}")
        } else {
            format!("Across the first {paths}")
        };
        let mut blocks = vec![Block::Heading {
            text: if crises > 0 {
                format!("{heading}, of which {crises} had a failure.")
            } else {
                format!("{heading}, no bank failed.")
            },
        }];
        if patterns.chains.is_empty() {
            blocks.extend(
                (crises > 0).then(|| text("Contagion was not decisive in any failure.".to_owned())),
            );
        } else {
            let rows = patterns.chains.iter().take(MOST_ROWS).map(|chain| {
                let [low, high] = chain.interval.map(|it| Scale::Chance.show(it));
                [
                    self.chain(&chain.chain),
                    chain.paths.to_string(),
                    probability(chain.frequency),
                    format!("{low} to {high}"),
                ]
            });
            blocks.push(table(
                ["The most common chains of contagion", "Paths", "Frequency", "95% interval"],
                rows,
            ));
        }
        let scale = patterns.banks.iter().map(|role| role.loss_caused).fold(0.0, f64::max);
        let involved = patterns
            .banks
            .iter()
            .filter(|role| role.failures > 0.0 || role.loss_caused + role.loss_suffered > 0.0);
        let count = |count: f64| Scale::Number(usize::from(self.manifest.weighted)).show(count);
        let rows = involved.take(MOST_ROWS).map(|role| {
            let [caused, suffered] = [role.loss_caused, role.loss_suffered]
                .map(|loss| money(loss, if scale > 0.0 { scale } else { 1e3 }));
            [role.name.clone(), caused, suffered, count(role.failures), count(role.failures_caused)]
        });
        if crises > 0 {
            blocks.push(table(
                [
                    if patterns.banks.iter().any(|role| role.is_fund) {
                        "Bank or fund"
                    } else {
                        "Bank"
                    },
                    "Loss caused",
                    "Loss suffered",
                    "Own failures",
                    "Failures caused",
                ],
                rows,
            ));
            let unit =
                self.manifest.unit.as_ref().map_or(String::new(), |unit| format!(", in {unit}"));
            blocks.push(text(format!("These are the losses that banks cause each other{unit}, before fire-sale prices recover. They are means over the paths with a failure. A bank causes a failure if it is the last link in the chain that leads to it.")));
        }
        blocks.extend((self.manifest.weighted && crises > 0).then(|| {
            text("Counts of paths are not weighted, and all other figures are. So these figures describe a typical crisis. They are imprecise if importance sampling was aimed at a rarer one.".to_owned())
        }));
        blocks
    }
}
