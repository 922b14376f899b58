//! The quarters that a fit may use.

use crate::error::Result;
use crate::math::quarter::Quarter;
use crate::settings::Section;

/// A quarter that is left out still serves as a lag, so leaving it out is the same as a dummy for it.
#[derive(Debug, Clone, Default)]
pub struct Window {
    pub first: Option<Quarter>,
    pub last: Option<Quarter>,
    pub left_out: Vec<(Quarter, Quarter)>,
}

impl Window {
    pub(super) const KEYS: [&str; 3] = ["first", "last", "leave_out"];

    /// The window that `section` gives, which is otherwise like this one.
    pub(super) fn refined(&self, section: &Section) -> Result<Self> {
        let span =
            |text: &String| Self::span(text).map_err(|cause| section.error("leave_out", cause));
        let left_out = section.labels("leave_out")?.iter().map(span).collect::<Result<_>>()?;
        Ok(Self {
            first: section.optional("first", Section::quarter)?.or(self.first),
            last: section.optional("last", Section::quarter)?.or(self.last),
            left_out: if section.has("leave_out") { left_out } else { self.left_out.clone() },
        })
    }

    /// Reads `2020 Q2`, or `2020 Q1 to 2021 Q4`.
    pub fn span(text: &str) -> Result<(Quarter, Quarter), String> {
        let (first, last) =
            text.split_once(" to ").or(text.split_once("..")).unwrap_or((text, text));
        let span = Quarter::parse_unambiguous(first).zip(Quarter::parse_unambiguous(last));
        span.filter(|(first, last)| first <= last)
            .ok_or(format!("{text:?} is not a quarter, or a span such as \"2020 Q1 to 2021 Q4\""))
    }

    pub(super) fn is_whole(&self) -> bool {
        self.first.is_none() && self.last.is_none() && self.left_out.is_empty()
    }

    pub(super) fn holds(&self, quarter: Quarter) -> bool {
        self.first.is_none_or(|first| first <= quarter)
            && self.last.is_none_or(|last| quarter <= last)
            && self.left_out.iter().all(|(first, last)| !(first..=last).contains(&&quarter))
    }
}
