//! Rewrites a body as steps.
//!
//! An await inside an expression is lifted out before it, and `awaited` stands for its result. What
//! has to be worked out before such an await is kept in a variable, such as `value_1`.

use quote::ToTokens;
use syn::visit::Visit;
use syn::{BinOp, Expr, ExprIf, ExprMatch, FnArg, ItemFn, Label, Pat, ReturnType, Stmt};

use super::builder::{Builder, Target};
use super::entries::{Entry, Kind};
use super::scan::{contains, diverges, is_lazy, operands, statement_diverges};
use super::steps::{Block, Code, Exit, Jump, Loop, Piece, Step, Variable};
use super::text::{Position, Text, extent};

fn waits(expression: &Expr) -> bool {
    contains(|one| matches!(one, Expr::Await(_)), |search| search.visit_expr(expression))
}

fn has_effects(expression: &Expr) -> bool {
    let acts = |one: &Expr| {
        use Expr::{Assign, Block, Call, Macro, MethodCall, Try};
        matches!(one, Assign(_) | Block(_) | Call(_) | Macro(_) | MethodCall(_) | Try(_))
    };
    contains(acts, |search| search.visit_expr(expression))
}

fn is_control_flow(expression: &Expr) -> bool {
    match expression {
        Expr::Match(choice) => !choice.arms.iter().any(|arm| arm.guard.iter().any(|g| waits(&g.1))),
        Expr::Block(_) | Expr::If(_) | Expr::Unsafe(_) => true,
        Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => true,
        _ => false,
    }
}

fn is_one_line(syntax: &impl ToTokens) -> bool {
    let range = extent(syntax);
    range.start.0 == range.end.0
}

impl<'a> Builder<'a> {
    pub fn build(text: &'a Text<'a>, entries: &'a [Entry], function: &ItemFn) -> Self {
        let (bodies, variables, kept, scope, own_scope, hidden, targets, lifted) =
            Default::default();
        let mut builder = Self {
            text,
            entries,
            bodies,
            variables,
            kept,
            scope,
            own_scope,
            hidden,
            targets,
            lifted,
        };
        for parameter in &function.sig.inputs {
            match parameter {
                FnArg::Receiver(_) => _ = builder.declare("self".into(), false),
                FnArg::Typed(typed) => builder.declare_pattern(&Pat::Type(typed.clone()), None),
            }
        }
        let has_result = matches!(function.sig.output, ReturnType::Type(..));
        let target = if has_result { Target::Return } else { Target::Discard };
        builder.add_body(0, &function.block, target, 0);
        builder
    }

    pub fn add_body(&mut self, start: usize, block: &syn::Block, target: Target, own_scope: usize) {
        let outer = (std::mem::take(&mut self.targets), self.own_scope);
        self.own_scope = own_scope;
        self.note_kept(start);
        let steps = self.block(block, target);
        self.bodies.insert(start, steps);
        (self.targets, self.own_scope) = outer;
    }

    /// Builds steps that may or may not run, and whose variables end with them.
    fn branch(&mut self, build: impl FnOnce(&mut Self, &mut Vec<Step>)) -> Vec<Step> {
        let (scope, mut steps) = (self.scope.clone(), Vec::new());
        build(self, &mut steps);
        self.scope = scope;
        steps
    }

    fn block(&mut self, block: &syn::Block, target: Target) -> Vec<Step> {
        let (in_scope, mut steps) = (self.scope.len(), Vec::new());
        for (index, statement) in block.stmts.iter().enumerate() {
            let target = if index + 1 == block.stmts.len() { target } else { Target::Discard };
            self.statement(statement, target, &mut steps);
        }
        self.scope.truncate(in_scope);
        steps
    }

    /// Builds what follows `else` or `=>`, without braces of its own.
    fn arm(&mut self, body: &Expr, target: Target, steps: &mut Vec<Step>) {
        match body {
            Expr::Block(inner) if inner.label.is_none() => {
                steps.extend(self.block(&inner.block, target))
            }
            _ => self.evaluate(body, target, steps),
        }
    }

    fn statement(&mut self, statement: &Stmt, target: Target, steps: &mut Vec<Step>) {
        let init = match statement {
            Stmt::Item(_) => return,
            Stmt::Expr(value, None) => return self.evaluate(value, target, steps),
            Stmt::Expr(value, Some(_)) => return self.evaluate(value, Target::Discard, steps),
            Stmt::Local(local) => local.init.as_ref().map(|init| (local, init)),
            Stmt::Macro(_) => None,
        };
        if let Some((local, init)) = init {
            self.lift(&init.expr, steps);
            if let Some((_, otherwise)) = &init.diverge {
                let otherwise =
                    self.branch(|this, steps| this.arm(otherwise, Target::Discard, steps));
                let mut head = self.code(extent(local).start..extent(&init.expr).end, |scan| {
                    scan.visit_expr(&init.expr);
                });
                let first = self.variables.len();
                self.declare_pattern(&local.pat, Some(&init.expr));
                head.sets.extend(first..self.variables.len());
                return steps.push(Step::LetElse { head, otherwise });
            }
        }
        let code = self.code(extent(statement), |scan| scan.visit_stmt(statement));
        let lacks_end = matches!(statement, Stmt::Macro(call) if call.semi_token.is_none());
        let code = code.between("", if lacks_end { ";" } else { "" });
        steps.push(Step::Run(Code { diverges: statement_diverges(statement), ..code }));
    }

    fn evaluate(&mut self, value: &Expr, target: Target, steps: &mut Vec<Step>) {
        match value {
            Expr::Paren(inner) if waits(value) => return self.evaluate(&inner.expr, target, steps),
            Expr::Await(_) if target == Target::Discard => return self.lift(value, steps),
            _ if is_control_flow(value) && (waits(value) || !is_one_line(value)) => {
                return self.control_flow(value, target, steps);
            }
            _ => self.lift(value, steps),
        }
        let mut code = Code { diverges: diverges(value), ..self.code_of(value) };
        let is_statement = is_control_flow(value) && (code.diverges || target == Target::Discard);
        let end = if is_statement { "" } else { ";" };
        steps.push(Step::Run(match target {
            Target::Assign(variable) if !code.diverges => {
                code.sets.push(variable);
                code.between(&format!("{} = ", self.variables[variable]), end)
            }
            Target::Return if !code.diverges => {
                Code { may_return: true, diverges: true, ..code.between("return ", end) }
            }
            _ => code.between("", end),
        }));
    }

    /// Adds the steps of `expression` up to its last await. What is left of it has no await.
    fn lift(&mut self, expression: &Expr, steps: &mut Vec<Step>) {
        if !waits(expression) {
            return;
        }
        let line = extent(expression).start.0;
        let variable = match expression {
            Expr::Await(wait) => {
                self.lift(&wait.base, steps);
                let (whole, base) = (extent(expression), &wait.base);
                let entry = self.entry(Kind::Await, whole.end);
                let code = self.code(whole, |scan| scan.visit_expr(base)).between("", ";");
                self.note_kept(entry);
                steps.push(Step::Await(entry, code));
                None
            }
            Expr::Binary(binary) if is_lazy(binary.op) && waits(&binary.right) => {
                let variable = self.keep(&binary.left, steps);
                let not = if matches!(binary.op, BinOp::Or(_)) { "!" } else { "" };
                let test = Code::new(line, format!("{not}{}", self.variables[variable]));
                let target = Target::Assign(variable);
                let then = self.branch(|this, steps| this.evaluate(&binary.right, target, steps));
                let condition = Code { uses: vec![variable], ..test };
                steps.push(Step::If { condition, then, otherwise: Vec::new() });
                Some(variable)
            }
            _ if is_control_flow(expression) => {
                let variable = self.temporary();
                let declaration = Code::new(line, format!("let {};", self.variables[variable]));
                steps.push(Step::Run(Code { sets: vec![variable], ..declaration }));
                self.control_flow(expression, Target::Assign(variable), steps);
                Some(variable)
            }
            // It has an await in a guard, and is shown as it was written.
            Expr::Match(_) => return,
            _ => {
                let operands = operands(expression);
                let Some(last) = operands.iter().rposition(|operand| waits(operand)) else {
                    return;
                };
                for &operand in operands[..last].iter().filter(|one| waits(one) || has_effects(one))
                {
                    let variable = self.keep(operand, steps);
                    self.lifted.push((operand, Some(variable)));
                }
                return self.lift(operands[last], steps);
            }
        };
        self.lifted.push((expression, variable));
    }

    /// Works out `value` now, into a new variable.
    fn keep(&mut self, value: &Expr, steps: &mut Vec<Step>) -> Variable {
        self.lift(value, steps);
        let (mut code, variable) = (self.code_of(value), self.temporary());
        code.sets.push(variable);
        steps.push(Step::Run(code.between(&format!("let {} = ", self.variables[variable]), ";")));
        variable
    }

    fn control_flow(&mut self, value: &Expr, target: Target, steps: &mut Vec<Step>) {
        let at = extent(value).start;
        let label = |label: &Option<Label>| label.as_ref().map(|label| label.name.clone());
        match value {
            Expr::If(branch) => self.choose(branch, target, steps),
            Expr::Match(choice) => self.select(choice, target, steps),
            Expr::Unsafe(inner) => steps.extend(self.block(&inner.block, target)),
            Expr::Block(inner) => {
                let label = label(&inner.label);
                let exit =
                    label.as_ref().map(|name| (Jump::Break(at), Exit::Label(name.to_string())));
                self.targets.push((at, label, false, target));
                let body = self.block(&inner.block, target);
                self.targets.pop();
                steps.push(Step::Block(Block { exit, is_scope: true, body }));
            }
            Expr::Loop(repeat) => {
                let body = self.loop_body(at, &repeat.label, target, |this, steps| {
                    steps.extend(this.block(&repeat.body, Target::Discard));
                });
                steps.push(Self::repeat(at, &repeat.label, None, body));
            }
            Expr::While(repeat) => {
                let mut head = None;
                let body = self.loop_body(at, &repeat.label, target, |this, steps| {
                    let body = |this: &mut Self| this.block(&repeat.body, Target::Discard);
                    if waits(&repeat.cond) {
                        return this.wait_and_go_on(&repeat.cond, at, body, steps);
                    }
                    let test = this.code_of(&repeat.cond).between("while ", "");
                    head = Some((test.clone(), test));
                    steps.extend(body(this));
                });
                steps.push(Self::repeat(at, &repeat.label, head, body));
            }
            Expr::ForLoop(repeat) => {
                self.lift(&repeat.expr, steps);
                let (items, mut heads) = (extent(&repeat.expr), None);
                let from = super::text::start(repeat.for_token.span);
                let mut head = self.code(from..items.end, |scan| scan.visit_expr(&repeat.expr));
                let body = self.loop_body(at, &repeat.label, target, |this, steps| {
                    let mut resumed =
                        this.code(from..items.start, |scan| scan.visit_pat(&repeat.pat));
                    let iterator = this.declare(format!("remaining_{}", at.0), false);
                    resumed.push(Piece::Text(this.variables[iterator].clone()));
                    resumed.uses.push(iterator);
                    head.sets.extend(resumed.sets.iter().chain([&iterator]));
                    heads = Some((head, resumed));
                    steps.extend(this.block(&repeat.body, Target::Discard));
                });
                steps.push(Self::repeat(at, &repeat.label, heads, body));
            }
            _ => unreachable!("this is no control flow"),
        }
    }

    fn loop_body(
        &mut self,
        at: Position,
        label: &Option<Label>,
        target: Target,
        build: impl FnOnce(&mut Self, &mut Vec<Step>),
    ) -> Vec<Step> {
        self.targets.push((at, label.as_ref().map(|label| label.name.clone()), true, target));
        let body = self.branch(build);
        self.targets.pop();
        body
    }

    /// A loop with these heads, for the first pass and for one that is resumed, or else a `loop`.
    fn repeat(
        at: Position,
        label: &Option<Label>,
        heads: Option<(Code, Code)>,
        body: Vec<Step>,
    ) -> Step {
        let (may_finish, plain) = (heads.is_some(), Code::new(at.0, "loop"));
        let label: String = label.iter().map(|label| format!("{}: ", label.name)).collect();
        let heads: [Code; 2] = heads.unwrap_or((plain.clone(), plain)).into();
        let [head, resumed_head] = heads.map(|head| head.between(&label, ""));
        Step::Loop(Loop { at, head, resumed_head, may_finish, body })
    }

    /// One pass of the `while` loop at `at`, whose condition waits.
    fn wait_and_go_on(
        &mut self,
        condition: &Expr,
        at: Position,
        body: impl FnOnce(&mut Self) -> Vec<Step>,
        steps: &mut Vec<Step>,
    ) {
        let mut leave = Code { jumps: vec![Jump::Break(at)], diverges: true, ..Code::new(0, "") };
        leave.push(Piece::Jump(Jump::Break(at), "break".into()));
        let leave = vec![Step::Run(leave.between("", ";"))];
        if !matches!(condition, Expr::Await(_) | Expr::Let(_)) {
            return self.test(&conjuncts(condition), body, leave, steps);
        }
        self.lift(condition, steps);
        let head = self.code_of(condition);
        steps.push(match condition {
            Expr::Let(_) => Step::LetElse { head, otherwise: leave },
            _ => Step::If { condition: head.between("!", ""), then: leave, otherwise: Vec::new() },
        });
        steps.extend(body(self));
    }

    fn choose(&mut self, branch: &ExprIf, target: Target, steps: &mut Vec<Step>) {
        let otherwise = self.branch(|this, steps| {
            branch.else_branch.iter().for_each(|(_, otherwise)| this.arm(otherwise, target, steps));
        });
        steps.extend(self.branch(|this, steps| {
            let then = |this: &mut Self| this.block(&branch.then_branch, target);
            this.test(&conjuncts(&branch.cond), then, otherwise, steps);
        }));
    }

    /// Tests `conditions` in turn. One that waits runs only if all before it hold.
    fn test(
        &mut self,
        conditions: &[&Expr],
        then: impl FnOnce(&mut Self) -> Vec<Step>,
        otherwise: Vec<Step>,
        steps: &mut Vec<Step>,
    ) {
        let at_once = 1 + conditions[1..].iter().take_while(|later| !waits(later)).count();
        let (now, later) = conditions.split_at(at_once);
        self.lift(now[0], steps);
        let range = extent(now[0]).start..extent(now[at_once - 1]).end;
        let condition = self.code(range, |scan| now.iter().for_each(|one| scan.visit_expr(one)));
        let condition = Code { has_branches: condition.has_branches || at_once > 1, ..condition };
        let then = match later {
            [] => then(self),
            _ => self.branch(|this, steps| this.test(later, then, otherwise.clone(), steps)),
        };
        steps.push(Step::If { condition, then, otherwise });
    }

    fn select(&mut self, choice: &ExprMatch, target: Target, steps: &mut Vec<Step>) {
        self.lift(&choice.expr, steps);
        let (value, mut arms) = (self.code_of(&choice.expr), Vec::new());
        for arm in &choice.arms {
            let (guard, mut head) = (arm.guard.as_ref().map(|(_, guard)| guard), Code::default());
            let body = self.branch(|this, steps| {
                let (pattern, first) = (extent(&arm.pat), this.variables.len());
                this.declare_pattern(&arm.pat, Some(&choice.expr));
                let bound = first..this.variables.len();
                let range = pattern.start..guard.map_or(pattern.end, |guard| extent(guard).end);
                head = this.code(range, |scan| guard.iter().for_each(|one| scan.visit_expr(one)));
                head.uses.retain(|variable| !bound.contains(variable));
                head.sets.extend(bound);
                head.has_branches = guard.is_some();
                this.arm(&arm.body, target, steps);
            });
            arms.push((head, body));
        }
        steps.push(Step::Match { value, arms });
    }
}

/// The parts of `a && b && c`.
fn conjuncts(condition: &Expr) -> Vec<&Expr> {
    match condition {
        Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
            [conjuncts(&both.left), vec![&*both.right]].concat()
        }
        _ => vec![condition],
    }
}
