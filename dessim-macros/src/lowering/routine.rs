//! Cuts a routine out of a body: all that can run from one entry up to the next awaits or the end.

use super::entries::Kind;
use super::steps::{Block, Code, Exit, Jump, Loop, Step};

/// All that can run after `entry`, to the end of its body.
pub fn rest(body: &[Step], entry: usize, kind: Kind) -> Option<Vec<Step>> {
    if kind == Kind::Start { Some(body.to_vec()) } else { resume(body, entry, true) }
}

/// What is left of `steps` after `entry`, if that is among them. If they `end_the_body`, nothing
/// runs after them.
fn resume(steps: &[Step], entry: usize, end_the_body: bool) -> Option<Vec<Step>> {
    steps.iter().enumerate().find_map(|(index, step)| {
        let later = &steps[index + 1..];
        let mut rest = resume_within(step, entry, end_the_body && later.is_empty())?;
        rest.extend_from_slice(later);
        Some(rest)
    })
}

fn resume_within(step: &Step, entry: usize, is_last: bool) -> Option<Vec<Step>> {
    let block = |exit, body: Vec<Step>| {
        let declares = |step: &Step| step.heads().iter().any(|code| !code.sets.is_empty());
        let is_scope = !is_last && body.iter().any(declares);
        vec![Step::Block(Block { exit, is_scope, body })]
    };
    let inside = |steps: &[Step]| Some(block(None, resume(steps, entry, is_last)?));
    match step {
        Step::Await(own, _) if *own == entry => Some(Vec::new()),
        // It is unknown how much of this step has run, so all of it is shown.
        _ if step.heads().iter().any(|code| code.hidden_entries.contains(&entry)) => {
            Some(vec![step.clone()])
        }
        Step::Run(_) | Step::Await(..) => None,
        Step::If { then, otherwise, .. } => inside(then).or_else(|| inside(otherwise)),
        Step::LetElse { otherwise, .. } => inside(otherwise),
        Step::Match { arms, .. } => arms.iter().find_map(|(_, body)| inside(body)),
        Step::Block(inner) => Some(block(inner.exit.clone(), resume(&inner.body, entry, is_last)?)),
        Step::Loop(repeat) => {
            // First comes the rest of this pass, and then the loop again.
            let (at, body) = (repeat.at, resume(&repeat.body, entry, false)?);
            let exit = Some((Jump::Continue(at), Exit::Label(format!("'pass_{}", at.0))));
            let pass = Step::Block(Block { exit, is_scope: false, body });
            let again = Step::Loop(Loop { head: repeat.resumed_head.clone(), ..repeat.clone() });
            let exit = if is_last { Exit::Return } else { Exit::Label(format!("'loop_{}", at.0)) };
            let (exit, body) = (Some((Jump::Break(at), exit)), vec![pass, again]);
            Some(vec![Step::Block(Block { exit, is_scope: false, body })])
        }
    }
}

/// The steps without those that could run only after an await, or not at all.
pub fn up_to_the_awaits(steps: &[Step]) -> Vec<Step> {
    prune(steps, &mut Vec::new()).0
}

/// Also returns whether the end of the steps can be reached, and adds the jumps out of them.
fn prune(steps: &[Step], jumps: &mut Vec<Jump>) -> (Vec<Step>, bool) {
    let mut kept = Vec::new();
    let goes_on = steps.iter().all(|step| prune_step(step, &mut kept, jumps));
    (kept, goes_on)
}

/// Returns true if the step after this one can be reached.
fn prune_step(step: &Step, kept: &mut Vec<Step>, jumps: &mut Vec<Jump>) -> bool {
    let mut own: Vec<_> = step.heads().iter().flat_map(|code| code.jumps.clone()).collect();
    let take = |own: &mut Vec<Jump>, jump| own.extract_if(.., |other| *other == jump).count() > 0;
    let goes_on = match step {
        Step::Run(Code { diverges, .. }) => {
            kept.push(step.clone());
            !diverges
        }
        Step::Await(..) => {
            kept.push(step.clone());
            false
        }
        Step::If { condition, then, otherwise } => {
            let (then, otherwise) = (prune(then, &mut own), prune(otherwise, &mut own));
            kept.push(Step::If {
                condition: condition.clone(),
                then: then.0,
                otherwise: otherwise.0,
            });
            then.1 || otherwise.1
        }
        Step::LetElse { head, otherwise } => {
            kept.push(Step::LetElse {
                head: head.clone(),
                otherwise: prune(otherwise, &mut own).0,
            });
            true
        }
        Step::Match { value, arms } => {
            let mut goes_on = false;
            let arms = arms.iter().map(|(head, body)| {
                let (body, reaches_end) = prune(body, &mut own);
                goes_on |= reaches_end;
                (head.clone(), body)
            });
            kept.push(Step::Match { value: value.clone(), arms: arms.collect() });
            goes_on
        }
        Step::Loop(repeat) => {
            let (body, reaches_end) = prune(&repeat.body, &mut own);
            let is_left = take(&mut own, Jump::Break(repeat.at));
            let repeats = take(&mut own, Jump::Continue(repeat.at)) || reaches_end;
            // A `loop` that every pass leaves by an await is just its body.
            match repeat.may_finish || is_left || repeats {
                true => kept.push(Step::Loop(Loop { body, ..repeat.clone() })),
                false => kept.extend(body),
            }
            repeat.may_finish || is_left
        }
        Step::Block(Block { exit, is_scope, body }) => {
            let (body, reaches_end) = prune(body, &mut own);
            let exit = exit.clone().filter(|(jump, _)| take(&mut own, *jump));
            let (goes_on, is_scope) = (reaches_end || exit.is_some(), *is_scope && reaches_end);
            match exit.is_some() || is_scope {
                true => kept.push(Step::Block(Block { exit, is_scope, body })),
                false => kept.extend(body),
            }
            goes_on
        }
    };
    jumps.append(&mut own);
    goes_on
}
