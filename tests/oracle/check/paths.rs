//! A naive reader of a printed routine, which follows every path that agrees with the probes that ran.

use std::collections::BTreeSet;
use std::mem;

use syn::visit::{self, Visit};
use syn::{BinOp, Block, Expr, ExprLit, Item, Label, Lifetime, Lit, Local, Macro};

/// For each path that is being followed, how many of the probes it has passed.
pub type Positions = BTreeSet<usize>;

#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    /// At an await, after which the routine of this name goes on.
    Then(String),
    InMacro,
    End,
}

/// Reads a routine's lines as Rust, which fails unless they are well-formed.
pub fn parse(lines: &str) -> Block {
    let spell = |line: &str| match line.split_once(".await; // then ") {
        Some((future, next)) => format!("{future}.then({next:?});\n"),
        None => format!("{line}\n"),
    };
    let code = format!("{{ {} }}", lines.lines().map(spell).collect::<String>());
    syn::parse_str(&code).unwrap_or_else(|error| panic!("{error} in\n{lines}"))
}

/// All the ways in which `routine` can end, if it begins at one of the positions `from`.
pub fn follow(routine: &Block, probes: &[u32], from: Positions) -> Vec<(usize, Ending)> {
    let mut walk = Walk { probes, at: from, endings: Vec::new(), targets: Vec::new() };
    walk.visit_block(routine);
    walk.may_end(Ending::End);
    walk.endings
}

struct Target {
    label: Option<Lifetime>,
    is_loop: bool,
    breaks: Positions,
    continues: Positions,
}

struct Walk<'a> {
    probes: &'a [u32],
    at: Positions,
    endings: Vec<(usize, Ending)>,
    targets: Vec<Target>,
}

impl Walk<'_> {
    fn may_end(&mut self, ending: Ending) {
        self.endings.extend(self.at.iter().map(|&position| (position, ending.clone())));
    }

    /// Follows `branch`, and returns where it ends. The walk stays where it was.
    fn aside(&mut self, branch: impl FnOnce(&mut Self)) -> Positions {
        let before = self.at.clone();
        branch(self);
        mem::replace(&mut self.at, before)
    }

    /// Goes on where `condition` holds, and returns where it has failed.
    fn test(&mut self, condition: &Expr) -> Positions {
        match condition {
            Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                &self.test(&both.left) | &self.test(&both.right)
            }
            _ => {
                self.visit_expr(condition);
                self.at.clone()
            }
        }
    }

    fn jump(&mut self, label: &Option<Lifetime>) -> (Positions, &mut Target) {
        let is_meant =
            |one: &&mut Target| if label.is_some() { one.label == *label } else { one.is_loop };
        (
            mem::take(&mut self.at),
            self.targets.iter_mut().rfind(is_meant).expect("a jump has a target"),
        )
    }

    /// Follows `pass` once, or until it leads nowhere new. That returns where it leaves the loop.
    fn enclose(
        &mut self,
        label: &Option<Label>,
        is_loop: bool,
        pass: impl Fn(&mut Self) -> Positions,
    ) {
        let (label, (breaks, continues)) =
            (label.clone().map(|label| label.name), Default::default());
        self.targets.push(Target { label, is_loop, breaks, continues });
        let (mut seen, mut left) = (Positions::new(), Positions::new());
        while !self.at.is_empty() {
            seen.extend(&self.at);
            left.extend(pass(self));
            let target = self.targets.last_mut().unwrap();
            self.at.append(&mut target.continues);
            self.at.retain(|position| is_loop && !seen.contains(position));
        }
        self.at = &left | &self.targets.pop().unwrap().breaks;
    }
}

fn literal(expression: Option<&Expr>) -> Option<&Lit> {
    if let Expr::Lit(ExprLit { lit, .. }) = expression? { Some(lit) } else { None }
}

impl Visit<'_> for Walk<'_> {
    fn visit_expr(&mut self, expression: &Expr) {
        match expression {
            Expr::Call(call) if matches!(&*call.func, Expr::Path(f) if f.path.segments.iter().any(|s| s.ident == "ran")) =>
            {
                let Some(Lit::Int(number)) = literal(call.args.first()) else {
                    panic!("a probe has a number")
                };
                let number = number.base10_parse().ok();
                let passed = self.at.iter().filter(|&&at| self.probes.get(at).copied() == number);
                self.at = passed.map(|at| at + 1).collect();
            }
            Expr::MethodCall(call)
                if call.method == "then" && literal(call.args.first()).is_some() =>
            {
                let Some(Lit::Str(next)) = literal(call.args.first()) else { return };
                self.visit_expr(&call.receiver);
                self.may_end(Ending::Then(next.value()));
                self.at.clear();
            }
            Expr::Await(_) => panic!("a routine goes on after an await"),
            Expr::Binary(lazy) if matches!(lazy.op, BinOp::And(_) | BinOp::Or(_)) => {
                self.visit_expr(&lazy.left);
                let both = self.aside(|walk| walk.visit_expr(&lazy.right));
                self.at.extend(both);
            }
            Expr::If(branch) => {
                let failed = self.test(&branch.cond);
                self.visit_block(&branch.then_branch);
                let then = mem::replace(&mut self.at, failed);
                branch.else_branch.iter().for_each(|(_, otherwise)| self.visit_expr(otherwise));
                self.at.extend(then);
            }
            Expr::Match(choice) => {
                self.visit_expr(&choice.expr);
                let mut ends = Positions::new();
                for arm in &choice.arms {
                    let guarded = self
                        .aside(|walk| arm.guard.iter().for_each(|guard| walk.visit_expr(&guard.1)));
                    let others = &mem::replace(&mut self.at, guarded.clone()) | &guarded;
                    self.visit_expr(&arm.body);
                    ends.extend(mem::replace(&mut self.at, others));
                }
                self.at = ends;
            }
            Expr::Block(block) => self
                .enclose(&block.label, false, |walk| walk.aside(|w| w.visit_block(&block.block))),
            Expr::Loop(repeat) => self.enclose(&repeat.label, true, |walk| {
                walk.visit_block(&repeat.body);
                Positions::new()
            }),
            Expr::While(repeat) => self.enclose(&repeat.label, true, |walk| {
                let failed = walk.test(&repeat.cond);
                walk.visit_block(&repeat.body);
                failed
            }),
            Expr::ForLoop(repeat) => {
                self.visit_expr(&repeat.expr);
                self.enclose(&repeat.label, true, |walk| {
                    let finished = walk.at.clone();
                    walk.visit_block(&repeat.body);
                    finished
                });
            }
            Expr::Break(jump) => {
                jump.expr.iter().for_each(|value| self.visit_expr(value));
                let (positions, target) = self.jump(&jump.label);
                target.breaks.extend(positions);
            }
            Expr::Continue(jump) => {
                let (positions, target) = self.jump(&jump.label);
                target.continues.extend(positions);
            }
            Expr::Return(_) | Expr::Try(_) => {
                visit::visit_expr(self, expression);
                self.may_end(Ending::End);
                self.at.retain(|_| matches!(expression, Expr::Try(_)));
            }
            Expr::Closure(_) => {}
            _ => visit::visit_expr(self, expression),
        }
    }

    fn visit_local(&mut self, local: &Local) {
        if let Some(init) = &local.init {
            self.visit_expr(&init.expr);
            self.aside(|walk| {
                init.diverge.iter().for_each(|(_, otherwise)| walk.visit_expr(otherwise))
            });
        }
    }

    fn visit_macro(&mut self, _: &Macro) {
        self.may_end(Ending::InMacro);
    }

    fn visit_item(&mut self, _: &Item) {}
}
