//! Keeps a function's text and the places of its awaits, for the lowering.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Expr, ExprAsync, ExprAwait, ExprClosure, Item, ItemFn, Macro, Stmt, Token, parse_quote};

/// The statement with which the function's body starts.
pub fn registration(function: &ItemFn) -> Stmt {
    let name = function.sig.ident.unraw().to_string();
    let braces = function.block.brace_token.span.join().unwrap();
    let body = braces.source_text().unwrap_or_default();
    let first_line = braces.line() as u32;
    let mut awaits = Awaits(Vec::new());
    awaits.visit_block(&function.block);
    let awaits = awaits.0;
    // A block of its own, so that the static hides no name of the model's.
    parse_quote!({
        static SOURCE: ::dessim::__private::Source = ::dessim::__private::Source {
            name: #name,
            file: ::core::file!(),
            body: #body,
            first_line: #first_line,
            awaits: &[#(#awaits),*],
            registered: ::core::sync::atomic::AtomicBool::new(false),
        };
        SOURCE.register();
    })
}

struct Awaits(Vec<TokenStream>);

impl Visit<'_> for Awaits {
    fn visit_expr_await(&mut self, wait: &ExprAwait) {
        // The operand first, since an `.await` within it comes earlier.
        visit::visit_expr_await(self, wait);
        let last = wait.await_token.span;
        let first = wait.base.to_token_stream().into_iter().next().map_or(last, |t| t.span());
        let [start, end] = [first.unwrap().start(), last.unwrap().end()].map(|span| {
            let (line, column) = (span.line() as u32, span.column() as u32);
            quote!((#line, #column))
        });
        self.0.push(quote!((#start, #end)));
    }

    fn visit_macro(&mut self, call: &Macro) {
        let arguments = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        arguments.iter().flatten().for_each(|argument| self.visit_expr(argument));
    }

    fn visit_expr_async(&mut self, _: &ExprAsync) {}
    fn visit_expr_closure(&mut self, _: &ExprClosure) {}
    fn visit_item(&mut self, _: &Item) {}
}
