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
            Block::Heading { text: "Feedback from banks to the economy.".to_owned() },
            table(
                ["What banks add to the equation for", "Largest", "In quarter", "Sum"],
                rows.collect::<Vec<_>>(),
            ),
            table(["Banks behind the first of those", "Share"], banks),
        ];
        if !feedback.routes.is_empty() {
            blocks.push(text(
                "The strongest routes from each first shock that pass through two or more banks, with each route's share of the feedback:"
                    .to_owned(),
            ));
        }
        blocks
            .extend(feedback.routes.iter().map(|route| self.route_to(route, Some("the economy"))));
        blocks
    }

    pub(super) fn routes(&self, routes: &[Route]) -> Vec<Block> {
        let lead = [
            Block::Heading { text: "How stress outside the banks reaches them.".to_owned() },
            text("First comes the strongest route from a fund to a bank, and then any route on which another bank passes the loss on. The percentage is the route's share of all that banks lose during the simulated days:".to_owned()),
        ];
        let told = routes.iter().map(|route| self.route_to(route, None));
        lead.into_iter().filter(|_| !routes.is_empty()).chain(told).collect()
    }

    /// "A -> B (fire sale) -> C (interbank): 2%". A route with an `end` goes on from its last stop to that.
    fn route_to(&self, route: &Route, end: Option<&str>) -> Block {
        let places = route.stops.iter().map(|stop| self.stop(stop)).chain(end.map(str::to_owned));
        let arrivals = std::iter::once("").chain(route.stops.iter().map(|stop| &*stop.channel));
        let steps = places.zip(arrivals).map(|(place, channel)| match channel {
            "" | "economy" | "opening" => place,
            _ => format!("{place} ({})", spaced(channel)),
        });
        text(format!(
            "From {}: {}.",
            steps.collect::<Vec<_>>().join(" -> "),
            percent(round_to_digits(route.share, 2))
        ))
    }

    fn stop(&self, stop: &Stop) -> String {
        match (stop.kind.as_str(), &stop.agent) {
            ("market", Some(market)) => format!("the market in {}", spaced(market)),
            (_, Some(holder)) => self.name(holder).to_owned(),
            ("economy", _) => "the economy".to_owned(),
            ("opening", _) => "a bank's opening position".to_owned(),
            ("intervention", _) => "an intervention".to_owned(),
            (borrowers, _) => borrowers.to_owned(),
        }
    }
}
