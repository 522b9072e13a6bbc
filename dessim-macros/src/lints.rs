//! Finds code that compiles and quietly ruins a model.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::{ParseStream, Parser};
use syn::visit::{self, Visit};
use syn::{
    BinOp, Block, Error, Expr, ExprCall, ExprIf, ExprLit, ExprMethodCall, ExprWhile, Item, Lit,
    Macro, Pat, Path, Stmt, UnOp,
};

const REQUESTS: &[&str] = &["request", "request_all", "request_any"];
/// The methods whose result still carries the grant.
const CARRIERS: &[&str] =
    &["priority", "units", "balk_at", "within", "interruptible", "unwrap", "expect", "ok"];
/// The methods that answer whether there is a grant, and drop it.
const QUESTIONS: &[&str] = &["is_some", "is_none", "is_ok", "is_err"];
/// The functions that do nothing unless they are awaited.
const WAITS: &[&str] = &["hold", "hold_until", "serve", "wait_until", "passivate"];
/// In each of these the time is the last argument.
const TIMED: &[&str] = &["hold", "hold_until", "within", "or_after", "serve", "work", "work_all"];

pub fn check(body: &Block) -> syn::Result<()> {
    let mut lints = Lints(Ok(()));
    lints.visit_block(body);
    lints.0
}

struct Lints(syn::Result<()>);

impl Lints {
    fn refuse(&mut self, place: impl ToTokens, cause: &str, help: &str) {
        let error = Error::new_spanned(place, format!("{cause}\nhelp: {help}"));
        match &mut self.0 {
            Ok(()) => self.0 = Err(error),
            Err(errors) => errors.combine(error),
        }
    }

    fn discarded(&mut self, value: &Expr) {
        if is_request(value) {
            self.refuse(
                value,
                "nothing keeps this grant, so the resource is free again at once",
                "write `let _grant = request(..).await;`, which keeps it to the end of the block",
            );
        } else if let Expr::Call(call) = value
            && matches!(&*call.func, Expr::Path(f) if is_ours(&f.path, WAITS))
        {
            // The compiler only warns, and its advice, `let _ =`, hides the mistake.
            self.refuse(
                value,
                "nothing waits for this, so no time passes",
                "write `.await` after it",
            );
        }
    }

    /// A condition's values are dropped before its branch runs, unless a `let` matches them.
    fn condition(&mut self, condition: &Expr) {
        match condition {
            Expr::MethodCall(call)
                if QUESTIONS.iter().any(|name| call.method == name)
                    && is_request(&call.receiver) =>
            {
                self.refuse(
                    call,
                    "nothing keeps this grant, so the resource is free again at once",
                    "write `let grant = request(..).await;` first, and test `grant`",
                );
            }
            Expr::Binary(binary) => {
                self.condition(&binary.left);
                self.condition(&binary.right);
            }
            Expr::Paren(inner) => self.condition(&inner.expr),
            Expr::Unary(inner) => self.condition(&inner.expr),
            _ => {}
        }
    }

    /// Follows only the arithmetic: in an index or an argument, a whole quotient may be meant.
    fn time(&mut self, time: &Expr) {
        match time {
            Expr::Binary(binary) => match (whole(&binary.left), binary.op, whole(&binary.right)) {
                (Some(a), BinOp::Div(_), Some(b)) if a.checked_rem(b).is_some_and(|r| r != 0) => {
                    self.refuse(
                        binary,
                        &format!("`{a} / {b}` divides whole numbers, and gives {}", a / b),
                        &format!("write `{a}.0 / {b}.0`"),
                    );
                }
                _ => {
                    self.time(&binary.left);
                    self.time(&binary.right);
                }
            },
            Expr::Cast(inner) => self.time(&inner.expr),
            Expr::Group(inner) => self.time(&inner.expr),
            Expr::Paren(inner) => self.time(&inner.expr),
            Expr::Unary(inner) => self.time(&inner.expr),
            _ => {}
        }
    }

    /// A macro has a grammar of its own, so this checks the pieces that read as Rust.
    fn pieces(&mut self, tokens: TokenStream) {
        let scan = |input: ParseStream| {
            while !input.is_empty() {
                // `_ = future` is an arm of `select_biased!`, and no assignment.
                let parses = input.fork().parse().is_ok_and(|e| !matches!(e, Expr::Assign(_)));
                if parses {
                    self.visit_expr(&input.parse()?);
                } else if let TokenTree::Group(group) = input.parse()?
                    && group.delimiter() != Delimiter::None
                {
                    self.pieces(group.stream());
                }
            }
            Ok(())
        };
        // What does not parse is for the macro itself to judge.
        let _ = scan.parse2(tokens);
    }
}

impl Visit<'_> for Lints {
    fn visit_stmt(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Local(local) if is_wild(&local.pat) => {
                local.init.iter().for_each(|init| self.discarded(&init.expr));
            }
            Stmt::Expr(Expr::Assign(assign), _) if matches!(*assign.left, Expr::Infer(_)) => {
                self.discarded(&assign.right);
            }
            Stmt::Expr(value, Some(_)) => self.discarded(value),
            _ => {}
        }
        visit::visit_stmt(self, statement);
    }

    fn visit_expr_if(&mut self, branch: &ExprIf) {
        self.condition(&branch.cond);
        visit::visit_expr_if(self, branch);
    }

    fn visit_expr_while(&mut self, repeat: &ExprWhile) {
        self.condition(&repeat.cond);
        visit::visit_expr_while(self, repeat);
    }

    fn visit_expr_call(&mut self, call: &ExprCall) {
        if let Expr::Path(function) = &*call.func
            && let Some(last) = call.args.last()
        {
            if is_ours(&function.path, TIMED) {
                self.time(last);
            } else if names(&function.path).ends_with(&["thread".into(), "sleep".into()]) {
                self.refuse(
                    call,
                    "`thread::sleep` stops the whole program, and no simulated time passes",
                    "write `hold(delay).await`",
                );
            }
        }
        visit::visit_expr_call(self, call);
    }

    fn visit_expr_method_call(&mut self, call: &ExprMethodCall) {
        if TIMED.iter().any(|name| call.method == name)
            && let Some(last) = call.args.last()
        {
            self.time(last);
        }
        visit::visit_expr_method_call(self, call);
    }

    fn visit_macro(&mut self, call: &Macro) {
        let first = call.tokens.clone().into_iter().next();
        let biased = matches!(first, Some(TokenTree::Ident(word)) if word == "biased");
        if names(&call.path).last().is_some_and(|name| name == "select") && !biased {
            self.refuse(
                &call.path,
                "`select!` breaks ties by a random number that the seed does not fix",
                "use `select_biased!`, or `.within(delay)` for a time limit",
            );
        }
        self.pieces(call.tokens.clone());
    }

    // A nested function is no part of the process, and may have a `#[process]` of its own.
    fn visit_item(&mut self, _: &Item) {}
}

fn names(path: &Path) -> Vec<String> {
    path.segments.iter().map(|segment| segment.ident.to_string()).collect()
}

/// Whether `path` is one of dessim's `functions`, as far as its spelling tells.
fn is_ours(path: &Path, functions: &[&str]) -> bool {
    match names(path).as_slice() {
        [name] => functions.contains(&name.as_str()),
        [root, .., name] => root == "dessim" && functions.contains(&name.as_str()),
        [] => false,
    }
}

fn is_wild(pattern: &Pat) -> bool {
    match pattern {
        Pat::Type(typed) => is_wild(&typed.pat),
        other => matches!(other, Pat::Wild(_)),
    }
}

pub fn is_request(value: &Expr) -> bool {
    match value {
        Expr::Await(inner) => is_request(&inner.base),
        Expr::Group(inner) => is_request(&inner.expr),
        Expr::Paren(inner) => is_request(&inner.expr),
        Expr::Try(inner) => is_request(&inner.expr),
        Expr::MethodCall(call) => {
            CARRIERS.iter().any(|name| call.method == name) && is_request(&call.receiver)
        }
        Expr::Call(call) => matches!(&*call.func, Expr::Path(f) if is_ours(&f.path, REQUESTS)),
        _ => false,
    }
}

/// The value of an expression made of whole-number literals alone.
fn whole(value: &Expr) -> Option<i128> {
    match value {
        // `30f64` is lexed as a whole number with a suffix.
        Expr::Lit(ExprLit { lit: Lit::Int(n), .. }) if !n.suffix().starts_with('f') => {
            n.base10_parse().ok()
        }
        Expr::Group(inner) => whole(&inner.expr),
        Expr::Paren(inner) => whole(&inner.expr),
        Expr::Unary(inner) if matches!(inner.op, UnOp::Neg(_)) => whole(&inner.expr)?.checked_neg(),
        Expr::Binary(binary) => {
            let (a, b) = (whole(&binary.left)?, whole(&binary.right)?);
            match binary.op {
                BinOp::Add(_) => a.checked_add(b),
                BinOp::Sub(_) => a.checked_sub(b),
                BinOp::Mul(_) => a.checked_mul(b),
                BinOp::Div(_) if a.checked_rem(b)? == 0 => a.checked_div(b),
                _ => None,
            }
        }
        _ => None,
    }
}
