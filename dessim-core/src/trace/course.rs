//! The course of one notice: the routines that it runs through, as the marks of `#[process]` tell.
//!
//! A mark says only that a function has started, or has come to an await. That an await is over, or
//! that a helper has returned, follows from the mark that comes next. What cannot be told in that
//! way is left out.

use super::graph::{Graph, Link, Node, Place};
use super::source::{Entry, RoutineId};
use super::standing::{Call, Standing};
use crate::kernel::{NoticeFact, ServeStep, short_name};

/// A notice that runs through more routines than this keeps only the first ones.
const MOST_PASSES: usize = 1000;

/// One run of one routine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pass {
    pub(super) node: Node,
    /// Where it has ended, if that is known: before this routine, or else at the end of its body.
    ending: Option<Option<usize>>,
}

impl Pass {
    /// The lines of the routine that have certainly run, and the others that may have, from 0.
    pub fn lines(&self) -> [&'static [usize]; 2] {
        let Place::Routine(routine) = self.node.place else { return [&[], &[]] };
        if self.node.step.is_some() {
            return [&[0], &[]];
        }
        let mut endings = routine.code().into_iter().flat_map(|code| code.endings);
        let ending = endings.find(|ending| Some(ending.0) == self.ending);
        ending.map_or([&[], &[]], |ending| [ending.1, ending.2])
    }

    /// The routine's name, if it has source.
    pub fn name(&self) -> Option<String> {
        let Place::Routine(routine) = self.node.place else { return None };
        Some(format!("{}{}", routine.name, suffix(self.node.step)))
    }
}

/// What the name of a step of a `serve` has after that of the routine which follows it.
pub(super) fn suffix(step: Option<ServeStep>) -> &'static str {
    match step {
        Some(ServeStep::Request) => ".request",
        Some(ServeStep::Work) => ".work",
        Some(ServeStep::Release) => ".release",
        None => "",
    }
}

/// What a notice has done, beyond its effects in words.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Course {
    /// Tells the notice from all others that are pending.
    pub key: u64,
    /// The routines that it has run, in order.
    pub passes: Vec<Pass>,
    /// The keys of the notices that it has filed.
    pub filed: Vec<u64>,
    /// The notices that it has cancelled, each with the name of its process.
    pub cancelled: Vec<(NoticeFact, String)>,
}

/// Follows the running notice from mark to mark.
pub(super) struct Follower {
    pub notice: NoticeFact,
    earlier: Vec<Pass>,
    current: Pass,
    /// True if the process has begun to wait since the last mark. If it goes on all the same, an
    /// interrupt or a combinator may have dropped the calls around that wait.
    pub has_waited: bool,
    pub is_interrupted: bool,
}

/// What a follower changes as it goes.
pub(super) struct Context<'a> {
    pub standing: &'a mut Standing,
    pub graph: Option<&'a mut Graph>,
}

impl Follower {
    /// Begins with a notice that enters at `node`.
    pub fn new(notice: NoticeFact, node: Node, standing: &mut Standing) -> Self {
        standing.is_known |= notice.starts;
        standing.type_name = notice.type_name;
        standing.calls.iter_mut().for_each(|call| call.is_running = false);
        if let Place::Routine(at) = node.place {
            // A deadline on a helper enters its caller, and the helper is dropped.
            let own = standing.call_of(at);
            let call = own.map_or(Call::new(at), |own| Call {
                at,
                inside: None,
                is_running: true,
                ..standing.calls[own]
            });
            standing.calls.truncate(own.unwrap_or(usize::MAX));
            standing.calls.push(call);
        }
        let current = Pass { node, ending: None };
        Self { notice, earlier: Vec::new(), current, has_waited: false, is_interrupted: false }
    }

    pub fn node(&self) -> Node {
        self.current.node
    }

    /// Returns true if the notice has found its wait not yet over, as when work is stopped. Had the
    /// routine after that wait run, the process would have come to a mark, or ended.
    pub fn is_still_waiting(&self, standing: &Standing) -> bool {
        let is_at = |call: &Call| self.current == Pass { node: call.at.into(), ending: None };
        self.earlier.is_empty()
            && standing.calls.iter().all(|call| call.is_direct)
            && standing.calls.last().is_some_and(|call| {
                is_at(call) && call.at.entry == Entry::Await && call.inside.is_none()
            })
    }

    pub fn into_passes(mut self, standing: Option<&mut Standing>) -> Vec<Pass> {
        standing.into_iter().for_each(|standing| self.stop_in_macro(standing));
        self.enter(self.current.node, None);
        self.earlier
    }

    pub fn serve_step(&mut self, node: Node, context: Context) {
        if node != self.current.node {
            self.stop_in_macro(context.standing);
            self.enter(node, context.graph);
        }
    }

    /// Takes note of the mark for `routine`.
    pub fn mark(&mut self, routine: RoutineId, mut context: Context) {
        if routine.entry == Entry::Start {
            self.start(routine, context);
        } else if let Some(own) = context.standing.call_of(routine) {
            self.return_to(own, &mut context);
            let call = &mut context.standing.calls[own];
            call.inside = Some(routine).filter(|routine| routine.entry == Entry::Unanalysed);
            if call.inside.is_none() {
                (call.at, self.current.ending) = (routine, Some(Some(routine.index)));
            }
        } else {
            context.standing.calls.push(Call::new(routine));
        }
        self.has_waited = false;
    }

    /// Takes note that the process has run to its end.
    pub fn finish(&mut self, mut context: Context) {
        let is_sure = |call: &Call| call.is_direct || call.is_running && !self.has_waited;
        if let Some(outermost) = context.standing.calls.iter().position(is_sure) {
            self.return_to(outermost, &mut context);
            self.current.ending = Some(None);
        }
        context.standing.calls.clear();
    }

    fn start(&mut self, routine: RoutineId, Context { standing, graph }: Context) {
        let is_block = routine.body > 0;
        let name = if is_block {
            format!("block in {}", routine.source.name)
        } else {
            routine.source.name.into()
        };
        let is_direct = match self.current.node.place {
            place @ Place::Start { type_name, .. } if short_name(type_name) == name => {
                graph.into_iter().for_each(|graph| _ = graph.starts.insert(place, routine));
                self.current.node = routine.into();
                true
            }
            _ => {
                self.stop_in_macro(standing);
                self.enter(routine.into(), graph);
                let caller = standing.calls.last().filter(|call| call.at.entry == Entry::Await);
                let callee = (!is_block).then_some(routine.source.name);
                caller.is_some_and(|caller| caller.is_running && caller.at.callee == callee)
            }
        };
        // An earlier call of the same function has ended unseen, or runs beside this one.
        if let Some(earlier) = standing.call_of(routine).filter(|_| !is_direct) {
            standing.calls.truncate(earlier);
        }
        standing.calls.push(Call { is_direct, ..Call::new(routine) });
    }

    /// Ends the calls inside the one at the place `own`, which then goes on.
    fn return_to(&mut self, own: usize, context: &mut Context) {
        let (inner, mut is_alive) = (context.standing.calls.split_off(own + 1), true);
        let may_be_cut_short = self.is_interrupted || inner.iter().any(|call| !call.is_direct);
        let inner = inner.into_iter().filter(|call| {
            is_alive = is_alive && call.is_direct || call.is_running;
            is_alive && !(self.has_waited && may_be_cut_short)
        });
        for call in inner.collect::<Vec<_>>().into_iter().rev() {
            self.go_on(call.at, context);
            self.current.ending = Some(None);
        }
        context.standing.calls[own].is_running = true;
        self.go_on(context.standing.calls[own].at, context);
    }

    /// Makes `routine` the current one, unless it is that already.
    fn go_on(&mut self, routine: RoutineId, context: &mut Context) {
        if self.current != (Pass { node: routine.into(), ending: None }) {
            self.enter(routine.into(), context.graph.as_deref_mut());
        }
    }

    /// Ends the current routine at the macro that it has come to, if there is one.
    fn stop_in_macro(&mut self, standing: &mut Standing) {
        if let Some(call) = standing.calls.last_mut()
            && self.current == (Pass { node: call.at.into(), ending: None })
            && let Some(inside) = call.inside.take()
        {
            (call.at, self.current.ending) = (inside, Some(Some(inside.index)));
        }
    }

    fn enter(&mut self, node: Node, graph: Option<&mut Graph>) {
        let left = std::mem::replace(&mut self.current, Pass { node, ending: None });
        graph.into_iter().for_each(|graph| graph.link(left.node, node, Link::AtOnce, None));
        if self.earlier.len() < MOST_PASSES {
            self.earlier.push(left);
        }
    }
}
