//! The macros of dessim. Models use them through the crate `dessim`.

mod lints;
mod lowering;
mod params;
mod process;

use proc_macro::TokenStream;

/// Marks an `async fn` as a process. It is optional, and the function is called as before.
///
/// It works out the function's event routines for the lowering, and refuses to compile what would
/// quietly ruin a model: a grant that is dropped at once, a delay such as `30 / 60`, `select!`,
/// `std::thread::sleep`, and a function that is not `async`.
///
/// `#[process(measured)]` on `patient` also reports the tally `patient.time`, the level
/// `patient.present`, the counters `patient.arrived` and `patient.left`, and `patient.unfinished`,
/// the number still inside at the end. Awaited inside another process, it measures that stretch.
#[proc_macro_attribute]
pub fn process(arguments: TokenStream, item: TokenStream) -> TokenStream {
    process::expand(arguments.into(), item.into()).into()
}

/// On a struct, makes each field a parameter of an experiment and a flag of its program. The doc
/// comment is the flag's help, and `#[param(default = ..)]` gives its default.
///
/// On an enum of plain names, lets a parameter be a choice among them.
#[proc_macro_derive(Params, attributes(param))]
pub fn derive_params(item: TokenStream) -> TokenStream {
    params::expand(item.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}
