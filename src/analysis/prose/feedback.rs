//! A path's way back to the economy, and its routes through agents other than banks, in words.

use std::collections::BTreeSet;

use super::{Block, Narrator, largest, spaced, table, text};
use crate::analysis::feedback::Feedback;
use crate::analysis::routes::{Route, Stop};
use crate::math::units::{percent, round_to_digits};
use crate::math::words::per_cent;

impl Narrator<'_> {
    pub(super) fn feedback(&self, feedback: &Feedback) -> Vec<Block> {
        let mut seen = BTreeSet::new();
        let variables = feedback.pushes.iter().map(|it| &it.variable).filter(|it| seen.insert(*it));
        let rows = variables.filter_map(|variable| {
            let own = || feedback.pushes.iter().filter(|it| it.variable == *variable);
            let most = own().max_by(|a, b| a.value.abs().total_cmp(&b.value.abs()))?;
            let [largest, sum] =
                [most.value, own().map(|it| it.value).sum()].map(|it| format!("{it:+.4}"));
            Some([variable.clone(), largest, most.quarter.to_string(), sum])
        });
        let banks = feedback
            .banks
            .iter()
            .map(|(bank, share)| (self.name(bank).to_owned(), "and".to_owned(), *share));
        let banks =
            largest(banks.collect()).into_iter().map(|(name, share)| [name, per_cent(share)]);
        let mut blocks = vec![
            Block::Heading { text: "Back to the economy.".to_owned() },
            table(
                ["What banks add to its equations", "At most", "In quarter", "In all"],
                rows.collect::<Vec<_>>(),
            ),
            table(["Whose doing that is", "Share"], banks),
        ];
        if !feedback.routes.is_empty() {
            blocks.push(text(
                "The strongest routes through two or more banks, from each source, and their shares:"
                    .to_owned(),
            ));
        }
        blocks.extend(feedback.routes.iter().map(|route| self.route_to(route, "the economy")));
        blocks
    }

    pub(super) fn routes(&self, routes: &[Route]) -> Vec<Block> {
        let lead = [
            Block::Heading { text: "From outside the banks.".to_owned() },
            text("The strongest route from a fund to a bank, and then any on which another bank passes the loss on. Each has its share of all that banks lose during the days:".to_owned()),
        ];
        let told = routes.iter().map(|route| self.route_to(route, ""));
        lead.into_iter().filter(|_| !routes.is_empty()).chain(told).collect()
    }

    fn route_to(&self, route: &Route, end: &str) -> Block {
        let stops = route.stops.iter().map(|it| match it.channel.as_str() {
            "" => self.stop(it),
            "economy" | "opening" => format!("{} to ", self.stop(it)),
            channel => format!("{}, by {} to ", self.stop(it), spaced(channel)),
        });
        text(format!(
            "From {}{end}: {}.",
            stops.collect::<String>(),
            percent(round_to_digits(route.share, 2))
        ))
    }

    fn stop(&self, stop: &Stop) -> String {
        match (stop.kind.as_str(), &stop.agent) {
            ("market", Some(market)) => format!("the market in {}", spaced(market)),
            (_, Some(holder)) => self.name(holder).to_owned(),
            ("economy", _) => "the economy".to_owned(),
            ("opening", _) => "an opening weakness".to_owned(),
            ("intervention", _) => "an intervention".to_owned(),
            (borrowers, _) => borrowers.to_owned(),
        }
    }
}
