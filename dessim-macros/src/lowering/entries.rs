//! The places at which a notice can enter a function, and the marks that tell a run of them.
//!
//! A mark does nothing unless a trace or a lowering is being recorded.

use std::mem;

use proc_macro2::{TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Arm, Block, Expr, ExprAsync, ExprAwait, ExprClosure, Item, Macro, Stmt, parse_quote,
    parse_quote_spanned,
};

use super::text::{Position, extent};

/// Macros of the standard library, which hide neither a wait nor a jump.
const PLAIN_MACROS: &str = "assert assert_eq assert_ne cfg column concat dbg debug_assert \
    debug_assert_eq debug_assert_ne env eprint eprintln file format format_args include_str line \
    matches panic pin print println stringify todo unimplemented unreachable vec write writeln";

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// The start of the function, or of an `async` block in it.
    Start,
    Await,
    /// A macro, which may wait somewhere inside.
    Macro,
}

pub struct Entry {
    pub kind: Kind,
    /// The entry at which its function or `async` block starts.
    pub body: usize,
    /// The number of its routine in that body, from 1, and the routine's name.
    pub number: usize,
    pub name: String,
    /// Where the block, the `expression.await` or the macro starts and ends.
    pub from: Position,
    pub to: Position,
    /// The function whose result is awaited. It is `None` for a variable or a block.
    pub callee: Option<String>,
}

/// Marks each entry of `block` but its start, and lists them all.
pub fn mark(function: &str, block: &mut Block) -> Vec<Entry> {
    let mut marker = Marker { entries: Vec::new(), body: None, macros: Vec::new() };
    marker.body = Some(marker.add(Kind::Start, extent(block), None));
    marker.visit_block_mut(block);
    let mut entries = marker.entries;
    let starts = (0..entries.len()).filter(|&index| entries[index].kind == Kind::Start);
    for (ordinal, start) in starts.collect::<Vec<_>>().into_iter().enumerate() {
        let body = match ordinal {
            0 => function.into(),
            1 => format!("block in {function}"),
            _ => format!("block {ordinal} in {function}"),
        };
        // Most macros never wait, so they come last and leave no gaps in the numbers.
        let mut own: Vec<_> = entries.iter_mut().filter(|entry| entry.body == start).collect();
        own.sort_by_key(|entry| entry.kind == Kind::Macro);
        for (number, entry) in (1..).zip(own) {
            (entry.number, entry.name) = (number, format!("{body}.{number}"));
        }
    }
    entries
}

/// Returns true if a macro is known to neither wait nor leave a loop or the function by a keyword.
pub fn is_plain(call: &Macro) -> bool {
    let name = call.path.segments.last().map(|segment| segment.ident.to_string());
    name.is_some_and(|name| PLAIN_MACROS.split(' ').any(|plain| plain == name))
        && !flatten(call.tokens.clone()).iter().any(|token| {
            matches!(token, TokenTree::Ident(word)
                if ["await", "break", "continue", "return"].iter().any(|keyword| word == keyword))
        })
}

/// All tokens but the brackets, in order.
pub fn flatten(tokens: TokenStream) -> Vec<TokenTree> {
    let inner = |token| match token {
        TokenTree::Group(group) => flatten(group.stream()),
        other => vec![other],
    };
    tokens.into_iter().flat_map(inner).collect()
}

struct Marker {
    entries: Vec<Entry>,
    /// The start of the body that is being visited. A closure is none.
    body: Option<usize>,
    /// The macros of the current statement, whose marks go before it.
    macros: Vec<usize>,
}

impl Marker {
    fn add(&mut self, kind: Kind, at: std::ops::Range<Position>, callee: Option<String>) -> usize {
        let index = self.entries.len();
        let body = self.body.filter(|_| kind != Kind::Start).unwrap_or(index);
        let (number, name) = Default::default();
        self.entries.push(Entry { kind, body, number, name, from: at.start, to: at.end, callee });
        index
    }

    /// The marks for the macros that `visit` comes upon.
    fn marks_of(&mut self, visit: impl FnOnce(&mut Self)) -> Vec<Stmt> {
        let outer = mem::take(&mut self.macros);
        visit(self);
        mem::replace(&mut self.macros, outer).into_iter().map(statement_mark).collect()
    }
}

fn statement_mark(entry: usize) -> Stmt {
    parse_quote!(__DESSIM_SOURCE.reach(#entry);)
}

impl VisitMut for Marker {
    fn visit_expr_await_mut(&mut self, wait: &mut ExprAwait) {
        let (at, callee) = (extent(wait), callee(&wait.base));
        // The operand comes first, since an `.await` within it comes earlier.
        visit_mut::visit_expr_await_mut(self, wait);
        if self.body.is_some() {
            let (entry, mut future) = (self.add(Kind::Await, at, callee), &*wait.base);
            while let Expr::Paren(inner) = future {
                future = &inner.expr;
            }
            *wait.base = parse_quote_spanned! {wait.await_token.span=>
                __DESSIM_SOURCE.awaits(#entry, #future)
            };
        }
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        if self.body.is_some() && !is_plain(call) {
            let entry = self.add(Kind::Macro, extent(call), None);
            self.macros.push(entry);
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        for mut statement in mem::take(&mut block.stmts) {
            block.stmts.extend(self.marks_of(|marker| marker.visit_stmt_mut(&mut statement)));
            block.stmts.push(statement);
        }
    }

    fn visit_arm_mut(&mut self, arm: &mut Arm) {
        arm.guard.iter_mut().for_each(|(_, guard)| self.visit_expr_mut(guard));
        let marks = self.marks_of(|marker| marker.visit_expr_mut(&mut arm.body));
        if !marks.is_empty() {
            let body = &arm.body;
            *arm.body = parse_quote!({ #(#marks)* #body });
        }
    }

    fn visit_expr_async_mut(&mut self, block: &mut ExprAsync) {
        let entry = self.add(Kind::Start, extent(&block.block), None);
        let outer = self.body.replace(entry);
        self.visit_block_mut(&mut block.block);
        self.body = outer;
        block.block.stmts.insert(0, statement_mark(entry));
    }

    fn visit_expr_closure_mut(&mut self, closure: &mut ExprClosure) {
        let outer = self.body.take();
        self.visit_expr_mut(&mut closure.body);
        self.body = outer;
    }

    // These are no part of what the process runs.
    fn visit_item_mut(&mut self, _: &mut Item) {}
    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
    fn visit_pat_mut(&mut self, _: &mut syn::Pat) {}
    fn visit_expr_const_mut(&mut self, _: &mut syn::ExprConst) {}
}

/// The function that makes the future, looking through what only boxes it or cuts it short.
fn callee(future: &Expr) -> Option<String> {
    match future {
        Expr::Paren(inner) => callee(&inner.expr),
        Expr::MethodCall(call) if call.method == "within" || call.method == "interruptible" => {
            callee(&call.receiver)
        }
        Expr::MethodCall(call) => Some(call.method.unraw().to_string()),
        Expr::Call(call) => match &*call.func {
            Expr::Path(function)
                if function.path.segments.iter().map(|one| &one.ident).eq(["Box", "pin"]) =>
            {
                callee(call.args.first()?)
            }
            Expr::Path(function) => Some(function.path.segments.last()?.ident.unraw().to_string()),
            _ => None,
        },
        _ => None,
    }
}
