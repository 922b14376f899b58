//! What a sweep has found, as text.

use super::experiment::{shown, shown_change};
use super::layout::{columns, printable, row};
use crate::analysis::experiment::influence::least_cases;
use crate::analysis::experiment::sweep::{Finding, Findings, Sweep};
use crate::math::words::{counted, per_cent};

/// A longer table is left to the Parquet files.
const MOST_ROWS: usize = 60;
const MOST_COLUMNS: usize = 12;
const MOST_RANKED: usize = 10;

pub fn describe(sweep: &Sweep, findings: &Findings) -> String {
    Printer::new(sweep, findings).sections().join("\n")
}

struct Printer<'a> {
    sweep: &'a Sweep,
    findings: &'a Findings,
    measures: Vec<usize>,
}

impl<'a> Printer<'a> {
    fn new(sweep: &'a Sweep, findings: &'a Findings) -> Self {
        let usual = [
            "outcome",
            "failures",
            "loss",
            "tail_loss",
            "lending",
            "policy_cost",
            "mortgage_limits_refused",
        ];
        let usual = &usual[..if sweep.policies.len() > 1 { usual.len() } else { 4 }];
        let usual =
            usual.iter().filter_map(|name| sweep.measures.iter().position(|it| it.name == *name));
        let is_known =
            |&measure: &usize| findings.cases.iter().flatten().any(|it| it[measure].is_some());
        let measures = if sweep.chosen.is_empty() {
            usual.filter(is_known).collect()
        } else {
            sweep.chosen.clone()
        };
        Self { sweep, findings, measures }
    }

    fn sections(&self) -> Vec<String> {
        let (design, sets) = (&self.sweep.design, self.sweep.policies.len());
        let sizes: Vec<usize> = design.levels.iter().flatten().map(Vec::len).collect();
        let mut sections = Vec::new();
        match sizes[..] {
            [rows, width]
                if design.is_grid && sets == 1 && rows <= MOST_ROWS && width <= MOST_COLUMNS =>
            {
                let count = if self.sweep.chosen.is_empty() { 1 } else { usize::MAX };
                sections
                    .extend(self.measures.iter().take(count).map(|&it| self.diagram(it, width)));
            }
            _ if design.is_grid && design.cases.len() * sets <= MOST_ROWS => {
                sections.push(self.list())
            }
            _ => sections
                .extend([self.spread()].into_iter().chain((sets > 1).then(|| self.robustness()))),
        }
        if design.factors.len() > 1 {
            let ranking = self.measures.iter().find_map(|&measure| self.ranking(measure));
            sections.push(ranking.unwrap_or_else(|| self.why_unranked()));
        }
        let meanings = self
            .measures
            .iter()
            .map(|&it| &self.sweep.measures[it])
            .map(|it| row([&it.name, &it.meaning]));
        sections.push(columns(&meanings.collect::<Vec<_>>(), 2));
        if sets > 1 {
            sections.push("A policy's row shows the change from having no policy, measured path by path. The loss counts new capital as a gain.\n".to_owned());
        }
        for (keys, list, how) in [
            (
                &design.held,
                "held",
                "Not varied, because they are identities, opening values, choices of method or set by you",
            ),
            (
                &design.unranged,
                "unranged",
                "Not varied, because the model gives no plausible range",
            ),
        ] {
            let count = counted(keys.len() as u64, "assumed parameter");
            let line = format!(
                "{how}: {count}. They are listed under `options.{list}` in manifest.json.\n"
            );
            sections.extend((!keys.is_empty()).then_some(line));
        }
        sections
    }

    /// A level without a policy, and a change with one.
    fn cell(&self, case: usize, set: usize, measure: usize) -> String {
        let scale = self.sweep.measures[measure].scale;
        match &self.findings.cases[case][set][measure] {
            Some(Finding { change: Some(change), .. }) => shown_change(scale, *change),
            Some(Finding { level, .. })
                if set == 0 || self.findings.cases[case][0][measure].is_none() =>
            {
                shown(scale, *level)
            }
            _ => "-".to_owned(),
        }
    }

    fn header(&self, keys: Vec<String>) -> Vec<String> {
        keys.into_iter()
            .chain(self.measures.iter().map(|&it| self.sweep.measures[it].name.clone()))
            .collect()
    }

    fn list(&self) -> String {
        let (design, policies) = (&self.sweep.design, &self.sweep.policies);
        let with_policy = |mut keys: Vec<String>, policy: &str| {
            keys.extend((policies.len() > 1).then(|| policy.to_owned()));
            keys
        };
        let keys = with_policy(design.factors.iter().map(|it| it.key.clone()).collect(), "policy");
        let (left, mut rows) = (keys.len(), vec![self.header(keys)]);
        for (case, settings) in design.cases.iter().enumerate() {
            for (set, policy) in policies.iter().enumerate() {
                let mut cells =
                    with_policy(settings.iter().map(|it| it.label.clone()).collect(), policy);
                cells.extend(self.measures.iter().map(|&measure| self.cell(case, set, measure)));
                rows.push(cells);
            }
        }
        columns(&rows, left)
    }

    fn diagram(&self, measure: usize, width: usize) -> String {
        let (design, own) = (&self.sweep.design, &self.sweep.measures[measure]);
        let levels =
            || self.findings.cases.iter().map(|it| it[0][measure].as_ref().map(|it| it.level));
        let cells: Vec<String> =
            levels().map(|it| own.scale.show(it.map_or(f64::NAN, |it| it.value))).collect();
        let mut rows = vec![
            [design.factors[0].key.clone()]
                .into_iter()
                .chain(design.cases[..width].iter().map(|it| it[1].label.clone()))
                .collect(),
        ];
        for (cases, cells) in design.cases.chunks(width).zip(cells.chunks(width)) {
            rows.push([&[cases[0][0].label.clone()], cells].concat());
        }
        let widest = levels()
            .flatten()
            .filter(|it| it.error.is_finite())
            .map(|it| it.margin())
            .reduce(f64::max);
        let margin = widest.map_or(String::new(), |it| {
            format!(". Each cell is within ±{}", own.scale.of_change().show(it).replace('+', ""))
        });
        printable(&format!(
            "{}. The columns are values of {}{margin}",
            own.meaning, design.factors[1].key
        )) + "\n"
            + &columns(&rows, 1)
    }

    /// Each measure's range over the cases, with no policy.
    fn spread(&self) -> String {
        let cases = &self.findings.cases;
        let plain = if self.sweep.policies.len() > 1 { ", with no policy" } else { "" };
        let mut rows =
            vec![self.header(vec![format!("Over {}{plain}", counted(cases.len() as u64, "case"))])];
        for (name, share) in [
            ("lowest", 0.0),
            ("lower quartile", 0.25),
            ("median", 0.5),
            ("upper quartile", 0.75),
            ("highest", 1.0),
        ] {
            let cell = |&measure: &usize| {
                let mut known: Vec<_> = cases
                    .iter()
                    .enumerate()
                    .filter_map(|(case, it)| Some((it[0][measure].as_ref()?.level.value, case)))
                    .collect();
                known.sort_by(|a, b| a.0.total_cmp(&b.0));
                let chosen =
                    known.get((share * known.len().saturating_sub(1) as f64).round() as usize);
                chosen.map_or("-".to_owned(), |&(_, case)| self.cell(case, 0, measure))
            };
            rows.push(
                [name.to_owned()].into_iter().chain(self.measures.iter().map(cell)).collect(),
            );
        }
        columns(&rows, 1)
    }

    /// Each policy's median effect, and in how many cases effect is beyond its sampling error.
    fn robustness(&self) -> String {
        let mut rows = vec![self.header(row(["Policy"]))];
        for (set, policy) in self.sweep.policies.iter().enumerate().skip(1) {
            let cell = |&measure: &usize| {
                let changes =
                    self.findings.cases.iter().filter_map(|it| it[set][measure].as_ref()?.change);
                let sure = changes.filter(|it| {
                    it.value != 0.0 && (it.error.is_nan() || it.value.abs() > it.margin())
                });
                let (lower, higher): (Vec<_>, Vec<_>) = sure.partition(|it| it.value < 0.0);
                format!("{} / {}", lower.len(), higher.len())
            };
            let median = |&measure: &usize| {
                let cases = self.findings.cases.iter().enumerate();
                let own = cases.filter_map(|(case, it)| {
                    it[set][measure].as_ref().map(|it| (it.change.unwrap_or(it.level).value, case))
                });
                let mut own: Vec<_> = own.collect();
                own.sort_by(|a, b| a.0.total_cmp(&b.0));
                own.get(own.len() / 2)
                    .map_or("-".to_owned(), |&(_, case)| self.cell(case, set, measure))
            };
            rows.push(
                [format!("{policy}, in the median case")]
                    .into_iter()
                    .chain(self.measures.iter().map(median))
                    .collect(),
            );
            rows.push(
                ["  cases with a significant fall / rise".to_owned()]
                    .into_iter()
                    .chain(self.measures.iter().map(cell))
                    .collect(),
            );
        }
        columns(&rows, 1)
    }

    fn why_unranked(&self) -> String {
        let design = &self.sweep.design;
        let (parameters, cases, least) =
            (design.factors.len(), design.cases.len(), least_cases(design));
        if !design.is_grid && cases < least {
            return format!(
                "Cannot rank {parameters} parameters from {cases} cases. Use `--samples {least}` or more.\n"
            );
        }
        "Cannot rank the parameters: each measure is the same in every case, or has a value in too few cases.\n".to_owned()
    }

    fn ranking(&self, measure: usize) -> Option<String> {
        let (influences, own) =
            (self.findings.influences[0][measure].as_ref()?, &self.sweep.measures[measure]);
        let mut ranked: Vec<_> = self.sweep.design.factors.iter().zip(influences).collect();
        ranked.sort_by(|a, b| b.1.share.total_cmp(&a.1.share));
        let mut rows = vec![row([
            &format!("What moves {}", own.name),
            "From",
            "To",
            "Change",
            "Share of variance",
        ])];
        for (factor, influence) in ranked.iter().take(MOST_RANKED) {
            let ([from, to], scale) = (factor.ends(), own.scale);
            rows.push(row([
                &factor.key,
                &from,
                &to,
                &shown_change(scale, influence.swing),
                &per_cent(influence.share),
            ]));
        }
        let rest = ranked.get(MOST_RANKED..).filter(|rest| !rest.is_empty());
        rows.extend(rest.map(|rest| {
            row([
                &counted(rest.len() as u64, "other"),
                "",
                "",
                "",
                &per_cent(rest.iter().map(|it| it.1.share).sum()),
            ])
        }));
        Some(columns(&rows, 1))
    }
}
