//! The macros of dessim. Models use them through the crate `dessim`.

mod lints;
mod process;
mod source;

use proc_macro::TokenStream;

/// Marks an `async fn` as a process. It is optional, and the function is called as before.
///
/// It keeps the function's name and source for the lowering, and refuses to compile what would
/// quietly ruin a model: a grant that is dropped at once, a delay such as `30 / 60`, `select!`,
/// `std::thread::sleep`, and a function that is not `async`.
#[proc_macro_attribute]
pub fn process(arguments: TokenStream, item: TokenStream) -> TokenStream {
    process::expand(arguments.into(), item.into()).into()
}
