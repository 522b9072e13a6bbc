//! Expands `#[process]`.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Error, ItemFn};

use crate::{lints, source};

pub fn expand(arguments: TokenStream, mut item: TokenStream) -> TokenStream {
    match checked(arguments, item.clone()) {
        Ok(mut function) => {
            let registration = source::registration(&function);
            function.block.stmts.insert(0, registration);
            function.into_token_stream()
        }
        // The item stays, so that its callers add no errors of their own.
        Err(error) => {
            item.extend(error.into_compile_error());
            item
        }
    }
}

fn checked(arguments: TokenStream, item: TokenStream) -> syn::Result<ItemFn> {
    if !arguments.is_empty() {
        return Err(Error::new_spanned(arguments, "`#[process]` takes no arguments"));
    }
    let function: ItemFn = syn::parse2(item).map_err(|error| {
        let message = format!("`#[process]` goes on an `async fn` with a body: {error}");
        Error::new(error.span(), message)
    })?;
    if function.sig.asyncness.is_none() {
        let message = format!(
            "a process must be `async`, or it cannot wait\nhelp: write `async fn {}`",
            function.sig.ident
        );
        return Err(Error::new(function.sig.fn_token.span, message));
    }
    lints::check(&function.block)?;
    Ok(function)
}
