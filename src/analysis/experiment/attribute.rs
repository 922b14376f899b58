//! A result split among channels, and banks ranked by what their failure would cost the others.

use std::collections::{BTreeMap, BTreeSet};

use super::sample::{Readers, Sample, chance, mean};
use super::shapley::{self, Coalition, Contrast};
use super::{
    ESTIMATE, ExperimentContext, MEASURE, Measure, Stops, estimated, in_order, note_measures,
    prepare, text,
};
use crate::engine::Config;
use crate::error::{Error, Result};
use crate::math::sample::Estimate;
use crate::math::words::Scale;
use crate::record::Type::Text;
use crate::record::{Cell, Column, ExperimentWriter, Sheet};
use crate::settings::Node;
use crate::world::{AgentId, Metric};

/// Up to so many channels, every coalition is run unless the user asks for a sample.
const MOST_EXACT: usize = 8;
const DEFAULT_ORDERS: u32 = 32;

const CHANNEL: Column = ("channel", Text, "A channel");
const COALITIONS: Sheet = Sheet {
    name: "coalitions",
    columns: &[
        &[("channels", Text, "The channels that are on, joined by +; or none"), MEASURE],
        ESTIMATE,
    ],
};
#[rustfmt::skip]
const CHANNELS: Sheet = Sheet {
    name: "channels",
    columns: &[
        &[
            ("channel", Text, "A channel; null for all together"),
            ("effect", Text, "shapley: its Shapley value; alone: what it adds with the other channels off; last: what it adds with them on; amplification: shapley less alone"),
            MEASURE,
        ],
        ESTIMATE,
    ],
};
const PAIRS: Sheet = Sheet {
    name: "pairs",
    columns: &[
        &[
            CHANNEL,
            (
                "other",
                Text,
                "The second channel of the pair. The estimate is how much more one adds when the other is on, with all the rest on",
            ),
            MEASURE,
        ],
        ESTIMATE,
    ],
};
const BANKS: Sheet = Sheet {
    name: "banks",
    columns: &[
        &[
            ("bank", Text, "The bank that is made to fail in quarter 1"),
            ("name", Text, "Its name"),
            MEASURE,
        ],
        ESTIMATE,
    ],
};
pub const EFFECTS: [&str; 4] = ["shapley", "alone", "last", "amplification"];

pub struct Question {
    pub channels: Vec<String>,
    /// How many orders of the channels are drawn, unless all are taken.
    pub orders: Option<u32>,
    pub measures: Vec<Measure>,
    tail: f64,
    /// How many of the largest banks are ranked.
    banks: usize,
}

/// Each list of estimates is by measure.
pub struct Attribution {
    /// With none of the channels, and with all.
    pub ends: [Vec<Estimate>; 2],
    /// Each of [`EFFECTS`] for each channel, and then for all together.
    pub effects: Vec<[Vec<Estimate>; 4]>,
    pub pairs: Vec<([usize; 2], Vec<Estimate>)>,
    /// From the costliest down: a bank's name, the others' loss, their failures, and the chance that it fails anyway.
    pub banks: Vec<(String, [Estimate; 3])>,
    pub runs: usize,
    pub stops: Stops,
}

impl Question {
    /// With no `channels`, it takes every one that the model has and the config leaves on.
    pub fn new(
        context: &ExperimentContext,
        mut channels: Vec<String>,
        orders: Option<u32>,
        tail: f64,
        banks: usize,
    ) -> Result<Self> {
        let registry = &context.simulation.opening.registry;
        let is_off = |name: &String| context.config.without.iter().any(|(off, _)| off == name);
        for (place, name) in channels.iter().enumerate() {
            registry.switch(name).map_err(|cause| Error::input("--channels", cause))?;
            if is_off(name) || channels[..place].contains(name) {
                return Err(Error::input(
                    "--channels",
                    format!("`{name}` is named twice, or is switched off"),
                ));
            }
        }
        if channels.is_empty() {
            let own = context
                .simulation
                .model()
                .channels
                .iter()
                .map(|it| registry.channels[it.index()].clone());
            channels = own.filter(|name| !is_off(name)).collect();
        }
        if channels.is_empty() || channels.len() >= Coalition::BITS as usize {
            return Err(Error::input(
                "--channels",
                "a result can be split among 1 to 31 channels, which must be switched on",
            ));
        }
        let orders = orders.or((channels.len() > MOST_EXACT).then_some(DEFAULT_ORDERS));
        let measures = Readers::common(context.simulation, tail).measures;
        Ok(Self {
            channels,
            orders: orders.map(|it| it.next_multiple_of(2)),
            measures,
            tail,
            banks,
        })
    }

    /// About how many times the config is run.
    pub fn rough_runs(&self) -> usize {
        let count = self.channels.len();
        self.orders.map_or(1 << count, |orders| orders as usize * count) + self.banks.min(100)
    }

    fn name(&self, coalition: Coalition) -> String {
        let on = self.channels.iter().enumerate().filter(|(bit, _)| coalition >> bit & 1 == 1);
        Some(on.map(|(_, name)| name.as_str()).collect::<Vec<_>>().join("+"))
            .filter(|it| !it.is_empty())
            .unwrap_or("none".to_owned())
    }

    /// Each of [`EFFECTS`] for each channel and then for all. An effect is the mean of its contrasts.
    fn effects(&self, seed: u64) -> Vec<[Vec<Contrast>; 4]> {
        let count = self.channels.len();
        let (all, draws): (Coalition, Vec<_>) = (
            (1 << count) - 1,
            (0..self.orders.unwrap_or(0) / 2).map(|it| shapley::sampled(count, seed, it)).collect(),
        );
        let effects = |values: Vec<Contrast>, members: Vec<usize>| {
            let alone: Contrast = members.iter().map(|it| (1.0, 1 << it, 0)).collect();
            let last = members.iter().map(|it| (1.0, all, all ^ 1 << it)).collect();
            let less_alone = |value: &Contrast| {
                value.iter().copied().chain(alone.iter().map(|&(_, a, b)| (-1.0, a, b))).collect()
            };
            let amplification = values.iter().map(less_alone).collect();
            [values, vec![alone], vec![last], amplification]
        };
        let of_one = |channel: usize| match self.orders {
            None => effects(vec![shapley::exact(channel, count)], vec![channel]),
            Some(_) => effects(draws.iter().map(|it| it[channel].clone()).collect(), vec![channel]),
        };
        (0..count)
            .map(of_one)
            .chain([effects(vec![vec![(1.0, all, 0)]], (0..count).collect())])
            .collect()
    }

    pub fn answer(
        &self,
        context: &ExperimentContext,
        writer: &mut ExperimentWriter,
    ) -> Result<Attribution> {
        let (count, paths) = (self.channels.len(), &context.config.paths);
        let (all, effects): (Coalition, _) = ((1 << count) - 1, self.effects(context.config.seed));
        let pairs: Vec<([usize; 2], Contrast)> = (0..count)
            .flat_map(|a| {
                (a + 1..count).map(move |b| {
                    (
                        [a, b],
                        vec![(1.0, all, all ^ 1 << a), (-1.0, all ^ 1 << b, all ^ 1 << a ^ 1 << b)],
                    )
                })
            })
            .collect();
        let contrasts = effects.iter().flatten().flatten().chain(pairs.iter().map(|(_, it)| it));
        let needed: BTreeSet<Coalition> =
            contrasts.flatten().flat_map(|&(_, a, b)| [a, b]).collect();
        let ranked = largest(context, self.banks);
        let runs = needed.len() + ranked.len() + usize::from(!ranked.is_empty());
        context.progress.expect(runs * paths.len());

        let checkpoints = writer.checkpoints();
        let run = |&coalition: &Coalition| {
            let off = self.channels.iter().enumerate().filter(|(bit, _)| coalition >> bit & 1 == 0);
            let mut config = context.config.clone();
            config.without.extend(off.map(|(_, name)| (name.clone(), "--channels".to_owned())));
            let readings =
                context.kept(&checkpoints, &format!("channels-{coalition}"), paths, || {
                    let simulation = prepare(&config)?;
                    Readers::common(&simulation, self.tail).read(
                        &simulation,
                        paths.clone(),
                        context.progress,
                    )
                });
            Ok(readings?.sample(self.tail))
        };
        let (mut worths, mut stops) = (Worths::default(), Stops::default());
        let measures = &self.measures;
        in_order(&Vec::from_iter(needed), run, |&coalition, sample| {
            let name = self.name(coalition);
            stops.note(&sample.results, paths.start, || format!("With the channels {name}"));
            for (place, measure) in measures.iter().enumerate() {
                writer.row(
                    &COALITIONS,
                    estimated([text(&name), text(&measure.name)], sample.estimate(place)),
                )?;
            }
            worths.add(coalition, sample);
            Ok(())
        })?;

        let by_measure = |contrasts: &[Contrast]| {
            (0..measures.len()).map(|it| worths.estimate(contrasts, it)).collect()
        };
        let found = Attribution {
            ends: [0, all].map(|end| {
                measures
                    .iter()
                    .zip(&worths.values[&end])
                    .map(|(it, values)| worths.level(it.scale, values))
                    .collect()
            }),
            effects: effects.iter().map(|four| four.each_ref().map(|it| by_measure(it))).collect(),
            pairs: pairs
                .into_iter()
                .map(|(pair, contrast)| (pair, by_measure(&[contrast])))
                .collect(),
            banks: rank(context, &ranked, writer, &mut stops)?,
            runs,
            stops,
        };
        self.write(&found, writer).map(|()| found)
    }

    fn write(&self, found: &Attribution, writer: &mut ExperimentWriter) -> Result<()> {
        for (place, measure) in self.measures.iter().map(|it| text(&it.name)).enumerate() {
            for (channel, effects) in found.effects.iter().enumerate() {
                let channel = Cell::Text(self.channels.get(channel).map(String::as_str));
                for (effect, estimates) in EFFECTS.iter().zip(effects) {
                    writer.row(
                        &CHANNELS,
                        estimated([channel, text(effect), measure], estimates[place]),
                    )?;
                }
            }
            for (pair, estimates) in &found.pairs {
                let [one, other] = pair.map(|it| text(&self.channels[it]));
                writer.row(&PAIRS, estimated([one, other, measure], estimates[place]))?;
            }
        }
        note_measures(writer, &self.measures)
    }
}

/// What each coalition gives, by measure and path.
#[derive(Default)]
struct Worths {
    values: BTreeMap<Coalition, Vec<Vec<f64>>>,
    /// None for a path that stopped in any, so that all effects are means of the same paths.
    weights: Vec<Option<f64>>,
}

impl Worths {
    fn add(&mut self, coalition: Coalition, sample: Sample) {
        self.weights.resize(sample.results.len(), Some(1.0));
        for (weight, result) in self.weights.iter_mut().zip(&sample.results) {
            *weight = weight.and(result.as_ref().ok().map(|it| it.weight));
        }
        self.values.insert(coalition, sample.values);
    }

    fn mean(&self, values: impl Iterator<Item = f64> + Clone) -> Estimate {
        Estimate::mean(
            self.weights.iter().zip(values).filter_map(|(weight, value)| Some(((*weight)?, value))),
        )
    }

    fn level(&self, scale: Scale, values: &[f64]) -> Estimate {
        match scale {
            Scale::Chance => chance(
                self.weights.iter().zip(values).filter_map(|(weight, it)| Some(((*weight)?, *it))),
            ),
            _ => self.mean(values.iter().copied()),
        }
    }

    /// The mean of `contrasts`. Its error has a part from the paths, and one from the drawing of the contrasts.
    fn estimate(&self, contrasts: &[Contrast], measure: usize) -> Estimate {
        let (mut all, mut means) = (vec![0.0; self.weights.len()], Vec::new());
        for contrast in contrasts {
            let mut own = vec![0.0; all.len()];
            for (weight, with, without) in contrast {
                let pairs = self.values[with][measure].iter().zip(&self.values[without][measure]);
                own.iter_mut()
                    .zip(pairs)
                    .for_each(|(sum, (with, without))| *sum += weight * (with - without));
            }
            all.iter_mut().zip(&own).for_each(|(sum, own)| *sum += own / contrasts.len() as f64);
            means.push((1.0, self.mean(own.into_iter()).value));
        }
        let of_paths = self.mean(all.iter().copied());
        match (contrasts.len(), all.len(), Estimate::mean(means.into_iter()).error) {
            (1, ..) => of_paths,
            (_, 1, of_orders) => {
                Estimate::with_rough_error(of_paths.value, 0.0, of_orders, contrasts.len() - 1)
            }
            (.., of_orders) => Estimate::with_rough_error(
                of_paths.value,
                of_paths.error,
                of_orders,
                contrasts.len() - 1,
            ),
        }
    }
}

fn largest(context: &ExperimentContext, count: usize) -> Vec<AgentId> {
    let mut banks = context.simulation.opening.banks_by_size();
    banks.truncate(if banks.len() > 1 { count } else { 0 });
    banks
}

/// What the other banks lose, and how many of them fail, beyond what they would in the same path anyway.
fn rank(
    context: &ExperimentContext,
    banks: &[AgentId],
    writer: &mut ExperimentWriter,
    stops: &mut Stops,
) -> Result<Vec<(String, [Estimate; 3])>> {
    let (population, paths) = (&context.config.population, &context.config.paths);
    let checkpoints = writer.checkpoints();
    let simulate = |config: &Config, banks: &[AgentId]| {
        let (simulation, mut readers) = (prepare(config)?, Readers::none());
        let equity = simulation.opening.total(Metric::Equity);
        for &bank in banks {
            let id = population.id(bank);
            readers.add(&format!("loss {id}"), "", Scale::PerCent(2), move |it| {
                (it.world.metric(Metric::Equity, bank) - it.world.total(Metric::Equity)) / equity
            });
            readers.add(&format!("failures {id}"), "", Scale::Number(2), move |it| {
                f64::from(it.outcome.failures) - f64::from(it.world.has_failed(bank))
            });
            readers.add(&format!("fails {id}"), "", Scale::Chance, move |it| {
                f64::from(it.world.has_failed(bank))
            });
        }
        readers.read(&simulation, paths.clone(), context.progress)
    };
    // No measure here is of a tail.
    let run = |name: &str, config: &Config, banks: &[AgentId]| {
        context
            .kept(&checkpoints, name, paths, || simulate(config, banks))
            .map(|readings| readings.sample(1.0))
    };
    if banks.is_empty() {
        return Ok(Vec::new());
    }
    let (anyway, mut ranked) = (run("no-failure", context.config, banks)?, Vec::new());
    let fail = |&bank: &AgentId| {
        let quoted = toml::Value::from(population.id(bank));
        let mut config = context.config.clone();
        config.events.push(Node::from_argument(
            &format!("{{ quarter = 1, action = 'fail', bank = {quoted} }}"),
            "--banks",
        ));
        run(&format!("failure-{}", bank.index()), &config, &[bank])
    };
    in_order(banks, fail, |&bank, sample| {
        stops.note(&sample.results, paths.start, || {
            format!("With `{}` made to fail", population.id(bank))
        });
        let [loss, failures] = [0, 1].map(|measure| {
            let pairs =
                sample.values[measure].iter().zip(&anyway.values[3 * ranked.len() + measure]);
            mean(&sample.weights, pairs.map(|(with, without)| with - without))
        });
        ranked.push((bank, [loss, failures, anyway.estimate(3 * ranked.len() + 2)]));
        Ok(())
    })?;
    ranked.sort_by(|a, b| b.1[0].value.total_cmp(&a.1[0].value));
    let measures = [
        (
            "others_loss",
            "Other banks' loss from its failure / all banks' opening equity",
            Scale::PerCent(2),
        ),
        ("others_failures", "Further failures that its failure causes", Scale::Number(2)),
        ("fails_anyway", "Chance that it fails without being made to", Scale::Chance),
    ];
    let measures = measures.map(|(name, meaning, scale)| Measure {
        quantile: None,
        name: name.to_owned(),
        meaning: meaning.to_owned(),
        scale,
    });
    for (bank, estimates) in &ranked {
        for (measure, &estimate) in measures.iter().zip(estimates) {
            let keys =
                [population.id(*bank), &population.bank(*bank).name, &measure.name].map(text);
            writer.row(&BANKS, estimated(keys, estimate))?;
        }
    }
    note_measures(writer, &measures)?;
    Ok(ranked.into_iter().map(|(bank, more)| (population.bank(bank).name.clone(), more)).collect())
}
