//! Works out the event routines of a `#[process]` function from its syntax tree.
//!
//! | module | what it does |
//! |---|---|
//! | `entries` | finds each place at which a notice can enter the function, and marks it in the code |
//! | `rewrite` | rewrites the body as `steps`, in which every await is a statement of its own |
//! | `routine` | cuts out the steps that can run from one entry up to the next awaits |
//! | `flow` | prints those, and finds the paths through them and the variables that they need |

mod builder;
mod entries;
mod flow;
mod rewrite;
mod routine;
mod scan;
mod steps;
mod text;

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{ItemFn, Stmt, parse_quote};

use builder::Builder;
use entries::{Entry, Kind};
use flow::Flow;
use text::Text;

/// Marks the awaits of `function`, and returns the statements with which its body must start.
pub fn lower(function: &mut ItemFn) -> Vec<Stmt> {
    let (name, original) = (function.sig.ident.unraw().to_string(), function.clone());
    let braces = function.block.brace_token.span.join().unwrap();
    let (body, first_line) = (braces.source_text().unwrap_or_default(), braces.line() as u32);
    let entries = entries::mark(&name, &mut function.block);
    let text = Text::of(&original.block, &body);
    let built = text.as_ref().map(|text| Builder::build(text, &entries, &original));
    let routines = (0..entries.len()).map(|index| describe(index, &entries, built.as_ref()));
    parse_quote! {
        static __DESSIM_SOURCE: ::dessim::__private::Source = ::dessim::__private::Source {
            name: #name,
            file: ::core::file!(),
            body: #body,
            first_line: #first_line,
            routines: &[#(#routines),*],
            registered: ::core::sync::atomic::AtomicBool::new(false),
        };
        __DESSIM_SOURCE.begin();
    }
}

/// The routine of one entry, as a value of `RoutineSource`. Without `built` it has no code.
fn describe(index: usize, entries: &[Entry], built: Option<&Builder>) -> TokenStream {
    let Entry { name, body, number, callee, from, to, kind } = &entries[index];
    let ((from_line, from_column), (to_line, to_column)) = (from, to);
    let kind = match kind {
        Kind::Start => quote!(Start),
        Kind::Await if built.is_none_or(|built| built.is_analysed(index)) => quote!(Await),
        Kind::Await | Kind::Macro => quote!(Unanalysed),
    };
    let callee = match callee {
        Some(callee) => quote!(::core::option::Option::Some(#callee)),
        None => quote!(::core::option::Option::None),
    };
    let code = built.and_then(|built| {
        let rest = routine::rest(&built.bodies[body], index, entries[index].kind)?;
        let mut carried = flow::needed_variables(&rest, entries);
        carried.extend(built.kept.get(&index).into_iter().flatten());
        let carried = carried.into_iter().map(|variable| &built.variables[variable]);
        let flow = Flow::of_routine(&routine::up_to_the_awaits(&rest), entries);
        let (numbers, texts) = (flow.numbers(), flow.text());
        let exits = flow.endings().into_iter().map(|exit| {
            let (to, certain, possible) = (exit.to, exit.certain, exit.possible);
            let to = to.map_or(quote!(None), |to| quote!(Some(#to)));
            quote!((::core::option::Option::#to, &[#(#certain),*], &[#(#possible),*]))
        });
        Some(quote!(Some(::dessim::__private::RoutineCode {
            carries: &[#(#carried),*],
            text: #texts,
            line_numbers: &[#(#numbers),*],
            endings: &[#(#exits),*],
        })))
    });
    let code = code.unwrap_or(quote!(None));
    quote!(::dessim::__private::RoutineSource {
        name: #name,
        body: #body,
        number: #number,
        entry: ::dessim::__private::Entry::#kind,
        wait: (#from_line, #from_column)..(#to_line, #to_column),
        callee: #callee,
        code: ::core::option::Option::#code,
    })
}
