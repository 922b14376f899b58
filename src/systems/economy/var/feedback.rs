//! What the financial system adds to a VAR's equations, beyond their own shocks.

use crate::error::{Result, choose};
use crate::formula::When;
use crate::math::var::Given;
use crate::settings::Section;
use crate::systems::framework::{Formula, Setup, SystemResult};
use crate::world::{Cause, Channel, Event, EventKind, FEEDBACK, Variable, World};

pub(super) struct Feedback {
    /// A variable's place in the VAR, what is added to it, and its name as a measure.
    pushes: Vec<(usize, Formula, u16)>,
    kind: EventKind,
    joint_move: EventKind,
}

impl Feedback {
    pub fn read(section: &Section, names: &[String], setup: &mut Setup) -> Result<Option<Self>> {
        let Some(table) = section.optional("feedback", Section::section)? else { return Ok(None) };
        let (places, mut pushes): (Vec<_>, _) =
            (names.iter().map(String::as_str).zip(0..).collect(), Vec::new());
        for name in table.keys() {
            let place = choose("variable of this VAR", name, &places)
                .map_err(|cause| table.error(name, cause))?;
            let formula = setup.economy_formula(&table, name)?;
            let is_known = |(variable, when): &(Variable, When)| {
                when.lag > 0 || when.from_opening || setup.known_first.contains(variable)
            };
            if !formula.program.inputs().iter().all(is_known) {
                return Err(table.refuse(name, "comes before the economy moves; lag what it reads, unless that is a total of the stage `start`"));
            }
            pushes.push((place, formula, setup.registry.word(name)));
        }
        setup.channels.insert(Channel::MACRO_FEEDBACK);
        Ok(Some(Self {
            pushes,
            kind: setup.event_kind(FEEDBACK),
            joint_move: setup.event_kind("economy_moves"),
        }))
    }

    /// Adds to each of `now` that the scenario does not fix. The quarter's move is then shared between
    /// the feedback and the shock, by their sizes in each variable that has both.
    pub fn push(
        &self,
        variables: &[usize],
        floors: &[f64],
        first_innovation: usize,
        world: &mut World,
        now: &mut [f64],
    ) -> SystemResult {
        let (quarter, mut causes) = (world.quarter(), Vec::new());
        for (place, formula, measure) in &self.pushes {
            let given = world.economy.given(variables[*place], quarter);
            if !world.is_on(Channel::MACRO_FEEDBACK) || matches!(given, Given::Value(_)) {
                continue;
            }
            let before = now[*place];
            now[*place] = (before + formula.now(world)?).max(floors[*place].min(before));
            let push = now[*place] - before;
            if push != 0.0 && world.is_tracing() {
                let event = Event::general(self.kind, *measure, push);
                let source =
                    formula.source(world).map(|it| Cause::new(it, Channel::MACRO_FEEDBACK, 1.0));
                let event = world.timeline.record(event, source.as_slice());
                let cell = world.innovations.cell(first_innovation + place, quarter);
                let share = push.abs() / (push.abs() + world.innovations.shocks[cell].abs());
                causes.extend([
                    Cause::new(event, Channel::MACRO_FEEDBACK, share),
                    world.blame_economy(1.0 - share),
                ]);
            }
        }
        if !causes.is_empty() {
            let event = world.timeline.record(Event::new(self.joint_move, None), &causes);
            world.economy.restate_move(event);
        }
        Ok(())
    }
}
