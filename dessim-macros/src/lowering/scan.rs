//! Turns a piece of syntax into `Code`: its text, the variables that it uses, and where it can jump.

use std::ops::Range;

use proc_macro2::TokenTree;
use syn::ext::IdentExt;
use syn::visit::{self, Visit};
use syn::{Arm, BinOp, Block, Expr, ExprAsync, Item, Lifetime, Local, Macro, PatIdent, Stmt};

use super::builder::{Builder, Target};
use super::entries::{Kind, flatten, is_plain};
use super::steps::{Code, Jump, Piece, Variable};
use super::text::{Position, extent};

pub struct Scan<'a, 'b> {
    builder: &'a mut Builder<'b>,
    code: Code,
    /// Ranges of the source that are shown as something else, in order.
    edits: Vec<(Range<Position>, Piece)>,
    /// Variables from this one on are declared inside the code.
    first_own: Variable,
    /// The loops and labelled blocks inside the code that the scan is in, and which are loops.
    inner_targets: Vec<(Option<Lifetime>, bool)>,
    /// How many closures the scan is in. A `return` there does not end the process.
    closures: usize,
}

impl<'b> Builder<'b> {
    /// The code of a range of the source, whose syntax `visit` goes through.
    pub fn code(&mut self, range: Range<Position>, visit: impl FnOnce(&mut Scan<'_, 'b>)) -> Code {
        let (first_own, in_scope) = (self.variables.len(), self.scope.len());
        let (code, edits, inner_targets) = (Code::new(range.start.0, ""), Vec::new(), Vec::new());
        let mut scan = Scan { builder: self, code, edits, first_own, inner_targets, closures: 0 };
        visit(&mut scan);
        let (Scan { mut code, mut edits, .. }, mut from) = (scan, range.start);
        edits.sort_by_key(|(range, _)| (range.start, range.end));
        for (edited, piece) in edits {
            code.push_source(self.text, from..edited.start);
            code.push(piece);
            from = edited.end;
        }
        code.push_source(self.text, from..range.end);
        code.sets.extend(self.scope[in_scope..].iter().map(|declared| declared.variable));
        code
    }

    pub fn code_of(&mut self, expression: &Expr) -> Code {
        self.code(extent(expression), |scan| scan.visit_expr(expression))
    }
}

impl Scan<'_, '_> {
    fn mention(&mut self, name: &str) {
        let variable = self.builder.find(name).map(|declared| declared.variable);
        self.code.uses.extend(variable.filter(|&variable| variable < self.first_own));
    }

    /// Notes that a value is passed on, so that a variable which is just named no longer has it.
    fn give_away(&mut self, value: &Expr) {
        if let Some(declared) = name_of(value).and_then(|name| self.builder.find(&name)) {
            declared.is_kept = false;
        }
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let in_scope = self.builder.scope.len();
        visit(self);
        self.builder.scope.truncate(in_scope);
    }

    fn inside(&mut self, label: &Option<syn::Label>, is_loop: bool, visit: impl FnOnce(&mut Self)) {
        self.inner_targets.push((label.as_ref().map(|label| label.name.clone()), is_loop));
        self.scoped(visit);
        self.inner_targets.pop();
    }

    fn edit(&mut self, range: Range<Position>, text: impl Into<String>) {
        self.edits.push((range, Piece::Text(text.into())));
    }

    fn jump(&mut self, whole: &Expr, label: &Option<Lifetime>, value: Option<&Expr>) {
        let is_inner = |(name, is_loop): &(Option<Lifetime>, bool)| match label {
            Some(_) => name == label,
            None => *is_loop,
        };
        let is_own = self.closures > 0 || self.inner_targets.iter().any(is_inner);
        let Some((at, target)) = self.builder.jump_target(label).filter(|_| !is_own) else {
            return;
        };
        let (jump, keyword) = match whole {
            Expr::Break(_) => (Jump::Break(at), "break"),
            _ => (Jump::Continue(at), "continue"),
        };
        let label = label.iter().map(|label| format!(" {label}")).collect::<String>();
        let (piece, whole) = (Piece::Jump(jump, format!("{keyword}{label}")), extent(whole));
        let Some(value) = value.map(extent) else {
            self.code.jumps.push(jump);
            return self.edits.push((whole, piece));
        };
        let name = match target {
            Target::Return => {
                self.code.may_return = true;
                return self.edit(whole.start..value.start, "return ");
            }
            Target::Discard => "_".into(),
            Target::Assign(variable) => self.builder.variables[variable].clone(),
        };
        self.code.jumps.push(jump);
        self.edit(whole.start..value.start, format!("{{ {name} = "));
        self.edit(whole.end..whole.end, "; ");
        self.edits.push((whole.end..whole.end, piece));
        self.edit(whole.end..whole.end, " }");
    }

    /// Lowers an `async` block as a body of its own, and leaves only its name in this code.
    fn async_block(&mut self, block: &ExprAsync) {
        let range = extent(&block.block);
        let entry = self.builder.entry(Kind::Start, range.end);
        self.builder.add_body(entry, &block.block, Target::Discard, self.builder.scope.len());
        self.edit(range, format!("{{ /* {} */ }}", self.builder.entries[entry].name));
        self.mention_all(flatten(quote::ToTokens::to_token_stream(&block.block)));
    }

    /// Takes each word that may be a variable for one, in format strings too.
    fn mention_all(&mut self, tokens: Vec<TokenTree>) {
        let mut dots = 0;
        for token in tokens {
            match &token {
                // One dot comes before a field or a method, and two make a range.
                TokenTree::Ident(word) if dots != 1 => self.mention(&word.unraw().to_string()),
                TokenTree::Literal(literal) => {
                    let text = literal.to_string();
                    let names = text.split('{').skip(1).filter_map(|s| s.split(['}', ':']).next());
                    names.for_each(|name| self.mention(name));
                }
                _ => {}
            }
            let is_dot = matches!(&token, TokenTree::Punct(mark) if mark.as_char() == '.');
            dots = if is_dot { dots + 1 } else { 0 };
        }
    }
}

impl Visit<'_> for Scan<'_, '_> {
    fn visit_expr(&mut self, expression: &Expr) {
        if let Some(variable) = self.builder.stand_in(expression) {
            self.code.uses.extend(variable);
            let name = variable.map_or("awaited", |variable| &self.builder.variables[variable]);
            return self.edit(extent(expression), name.to_owned());
        }
        self.code.has_branches |= has_branches(expression);
        match expression {
            Expr::Path(_) => name_of(expression).iter().for_each(|name| self.mention(name)),
            Expr::Async(block) => return self.async_block(block),
            Expr::Await(_) if self.closures == 0 => {
                let entry = self.builder.entry(Kind::Await, extent(expression).end);
                self.builder.note_hidden(entry);
                self.code.hidden_entries.push(entry);
            }
            Expr::Break(jump) => self.jump(expression, &jump.label, jump.expr.as_deref()),
            Expr::Continue(jump) => self.jump(expression, &jump.label, None),
            Expr::Return(_) | Expr::Try(_) => self.code.may_return |= self.closures == 0,
            Expr::Call(call) => call.args.iter().for_each(|value| self.give_away(value)),
            Expr::MethodCall(call) => {
                call.args.iter().for_each(|value| self.give_away(value));
                // What is worked with is a grant, however it was come by.
                let worker = name_of(&call.receiver).filter(|_| call.method == "work");
                worker
                    .and_then(|name| self.builder.find(&name))
                    .into_iter()
                    .for_each(|grant| grant.is_kept = true);
            }
            Expr::Tuple(tuple) => tuple.elems.iter().for_each(|value| self.give_away(value)),
            Expr::Struct(fields) => fields.fields.iter().for_each(|one| self.give_away(&one.expr)),
            _ => {}
        }
        let descend = |scan: &mut Self| visit::visit_expr(scan, expression);
        match expression {
            Expr::Assign(assign) if !self.code.has_branches && name_of(&assign.left).is_some() => {
                self.visit_expr(&assign.right);
                let declared = name_of(&assign.left).and_then(|name| self.builder.find(&name));
                self.code.sets.extend(declared.map(|declared| declared.variable));
            }
            Expr::Let(binding) => {
                self.visit_expr(&binding.expr);
                self.give_away(&binding.expr);
                self.builder.declare_pattern(&binding.pat, Some(&binding.expr));
            }
            Expr::Closure(_) => {
                self.closures += 1;
                self.scoped(descend);
                self.closures -= 1;
            }
            Expr::ForLoop(repeat) => {
                self.visit_expr(&repeat.expr);
                self.inside(&repeat.label, true, |scan| {
                    scan.visit_pat(&repeat.pat);
                    scan.visit_block(&repeat.body);
                });
            }
            Expr::Loop(repeat) => self.inside(&repeat.label, true, descend),
            Expr::While(repeat) => self.inside(&repeat.label, true, descend),
            Expr::Block(block) => self.inside(&block.label, false, descend),
            Expr::If(branch) => {
                self.scoped(|scan| {
                    scan.visit_expr(&branch.cond);
                    scan.visit_block(&branch.then_branch);
                });
                branch.else_branch.iter().for_each(|(_, otherwise)| self.visit_expr(otherwise));
            }
            Expr::Const(_) => {}
            _ => descend(self),
        }
    }

    fn visit_local(&mut self, local: &Local) {
        if let Some(init) = &local.init {
            self.code.has_branches |= init.diverge.is_some();
            self.visit_local_init(init);
            self.give_away(&init.expr);
        }
        self.builder.declare_pattern(&local.pat, local.init.as_ref().map(|init| &*init.expr));
    }

    fn visit_pat_ident(&mut self, binding: &PatIdent) {
        self.builder.declare_pattern(&syn::Pat::Ident(binding.clone()), None);
    }

    fn visit_block(&mut self, block: &Block) {
        self.scoped(|scan| visit::visit_block(scan, block));
    }

    fn visit_arm(&mut self, arm: &Arm) {
        self.scoped(|scan| visit::visit_arm(scan, arm));
    }

    fn visit_macro(&mut self, call: &Macro) {
        let tokens = flatten(call.tokens.clone());
        let has = |word: &str| tokens.iter().any(|token| token.to_string() == word);
        self.code.may_return |= self.closures == 0 && has("?");
        if self.closures == 0 && !is_plain(call) {
            let entry = self.builder.entry(Kind::Macro, extent(call).end);
            self.builder.note_hidden(entry);
            self.code.hidden_entries.push(entry);
            // What a macro does is unknown, so every way on that it might take is kept open.
            (self.code.has_branches, self.code.may_return) = (true, true);
            for at in self.builder.all_jump_targets() {
                self.code.jumps.extend(has("break").then_some(Jump::Break(at)));
                self.code.jumps.extend(has("continue").then_some(Jump::Continue(at)));
            }
        }
        self.mention_all(tokens);
    }

    fn visit_item(&mut self, _: &Item) {}
    fn visit_type(&mut self, _: &syn::Type) {}
    fn visit_pat(&mut self, pattern: &syn::Pat) {
        if !matches!(pattern, syn::Pat::Macro(_)) {
            visit::visit_pat(self, pattern);
        }
    }
}

fn name_of(expression: &Expr) -> Option<String> {
    let Expr::Path(path) = expression else { return None };
    Some(path.path.get_ident()?.unraw().to_string())
}

pub fn is_lazy(operator: BinOp) -> bool {
    matches!(operator, BinOp::And(_) | BinOp::Or(_))
}

fn has_branches(expression: &Expr) -> bool {
    match expression {
        Expr::Binary(binary) => is_lazy(binary.op),
        Expr::Block(block) => block.label.is_some(),
        Expr::If(_) | Expr::Match(_) | Expr::Try(_) | Expr::Closure(_) => true,
        Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => true,
        _ => false,
    }
}

/// Returns true if it is plain to see that the expression never gives a value.
pub fn diverges(expression: &Expr) -> bool {
    let ends_so = |block: &Block| block.stmts.last().is_some_and(statement_diverges);
    match expression {
        Expr::Break(_) | Expr::Continue(_) | Expr::Return(_) => true,
        Expr::Macro(call) => panics(&call.mac),
        Expr::Block(block) => block.label.is_none() && ends_so(&block.block),
        Expr::Match(choice) => choice.arms.iter().all(|arm| diverges(&arm.body)),
        Expr::If(branch) => {
            ends_so(&branch.then_branch) && branch.else_branch.iter().any(|(_, e)| diverges(e))
        }
        _ => false,
    }
}

pub fn statement_diverges(statement: &Stmt) -> bool {
    match statement {
        Stmt::Expr(expression, _) => diverges(expression),
        Stmt::Macro(call) => panics(&call.mac),
        _ => false,
    }
}

fn panics(call: &Macro) -> bool {
    ["panic", "unreachable", "todo", "unimplemented"].iter().any(|name| call.path.is_ident(name))
}

/// Returns true if the syntax that `visit` goes through has an expression that `suits`, outside
/// the closures and `async` blocks in it.
pub fn contains(suits: fn(&Expr) -> bool, visit: impl FnOnce(&mut Search)) -> bool {
    let mut search = Search { suits, is_found: false };
    visit(&mut search);
    search.is_found
}

pub struct Search {
    suits: fn(&Expr) -> bool,
    is_found: bool,
}

impl Visit<'_> for Search {
    fn visit_expr(&mut self, expression: &Expr) {
        self.is_found |= (self.suits)(expression);
        if !self.is_found && !matches!(expression, Expr::Async(_) | Expr::Closure(_)) {
            visit::visit_expr(self, expression);
        }
    }

    fn visit_item(&mut self, _: &Item) {}
}

/// The expressions directly inside one, in the order in which they are evaluated.
pub fn operands(expression: &Expr) -> Vec<&Expr> {
    struct Operands<'a>(Vec<&'a Expr>);
    impl<'a> Visit<'a> for Operands<'a> {
        fn visit_expr(&mut self, operand: &'a Expr) {
            self.0.push(operand);
        }
    }
    let mut operands = Operands(Vec::new());
    visit::visit_expr(&mut operands, expression);
    // An assignment works out its value before the place for it. So does `+=` on numbers.
    let assigns = match expression {
        Expr::Binary(binary) => {
            let operator = quote::ToTokens::to_token_stream(&binary.op).to_string();
            operator.ends_with('=') && !["==", "!=", "<=", ">="].contains(&operator.as_str())
        }
        other => matches!(other, Expr::Assign(_)),
    };
    if assigns {
        operands.0.reverse();
    }
    operands.0
}
