//! Expands `#[process]`.

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Error, Ident, ItemFn, Stmt, parse_quote_spanned};

use crate::{lints, lowering};

pub fn expand(arguments: TokenStream, mut item: TokenStream) -> TokenStream {
    match checked(arguments, item.clone()) {
        Ok((mut function, is_measured)) => {
            let registration = lowering::lower(&mut function);
            if is_measured {
                function.block.stmts.insert(0, stay(&function));
            }
            function.block.stmts.splice(0..0, registration);
            function.into_token_stream()
        }
        // The item stays, so that its callers add no errors of their own.
        Err(error) => {
            item.extend(error.into_compile_error());
            item
        }
    }
}

/// The statement that begins a stay, which lasts until the function's other variables are gone.
fn stay(function: &ItemFn) -> Stmt {
    let (name, span) = (function.sig.ident.unraw().to_string(), function.sig.ident.span());
    // A name that the model's own code cannot see.
    let stay = Ident::new("_stay", Span::mixed_site());
    parse_quote_spanned! {span=>
        let #stay = {
            static FUNCTION: ::dessim::__private::MeasuredFunction =
                ::dessim::__private::MeasuredFunction { name: #name };
            FUNCTION.enter()
        };
    }
}

/// The function, and whether it is measured.
fn checked(arguments: TokenStream, item: TokenStream) -> syn::Result<(ItemFn, bool)> {
    let is_measured = syn::parse2::<Ident>(arguments.clone()).is_ok_and(|word| word == "measured");
    if !arguments.is_empty() && !is_measured {
        return Err(Error::new_spanned(arguments, "write `#[process]` or `#[process(measured)]`"));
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
    Ok((function, is_measured))
}
