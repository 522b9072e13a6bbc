//! Expands `#[derive(Params)]`.

use heck::ToKebabCase;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{
    Attribute, Data, DataEnum, DeriveInput, Error, Expr, Fields, FieldsNamed, Ident, Lit, Meta,
    Result, UnOp,
};

pub fn expand(item: TokenStream) -> Result<TokenStream> {
    let DeriveInput { ident, generics, data, .. } = syn::parse2(item)?;
    match data {
        _ if !generics.params.is_empty() => {
            Err(Error::new_spanned(generics, "parameters cannot be generic"))
        }
        Data::Struct(syn::DataStruct { fields: Fields::Named(fields), .. }) => {
            params(&ident, &fields)
        }
        Data::Enum(variants) if !variants.variants.is_empty() => choice(&ident, &variants),
        _ => Err(Error::new(
            ident.span(),
            "`#[derive(Params)]` goes on a struct with named fields, or on an enum of plain names",
        )),
    }
}

fn params(name: &Ident, fields: &FieldsNamed) -> Result<TokenStream> {
    let (mut described, mut read) = (Vec::new(), Vec::new());
    for field in &fields.named {
        let (ident, kind) = (field.ident.as_ref().expect("a named field"), &field.ty);
        let (text, help) = (ident.unraw().to_string(), help(&field.attrs));
        let default = default(&field.attrs)?.map_or(quote!(None), |text| quote!(Some(#text)));
        described.push(quote_spanned! {kind.span()=>
            ::dessim::__private::Field::new::<#kind>(#text, #help, ::core::option::Option::#default)
        });
        read.push(quote_spanned!(kind.span()=> #ident: ::dessim::__private::read::<#kind>(scenario, #text)?));
    }
    let scenario = fields.named.first().map(|field| Ident::new("scenario", field.ty.span()));
    let scenario = scenario.map_or(quote!(_), |ident| quote!(#ident));
    Ok(quote! {
        impl ::dessim::Params for #name {
            fn fields() -> ::std::vec::Vec<::dessim::__private::Field> {
                ::std::vec![#(#described),*]
            }

            fn read(#scenario: &::dessim::__private::Scenario) -> ::core::result::Result<Self, ::std::string::String> {
                ::core::result::Result::Ok(Self { #(#read),* })
            }
        }
    })
}

fn choice(name: &Ident, data: &DataEnum) -> Result<TokenStream> {
    if let Some(variant) =
        data.variants.iter().find(|variant| !matches!(variant.fields, Fields::Unit))
    {
        let message = "a choice cannot hold data\nhelp: make the data a parameter of its own";
        return Err(Error::new_spanned(&variant.fields, message));
    }
    let variants: Vec<_> = data.variants.iter().map(|variant| &variant.ident).collect();
    let words: Vec<_> =
        variants.iter().map(|ident| ident.unraw().to_string().to_kebab_case()).collect();
    let places = 0..variants.len();
    Ok(quote! {
        impl ::dessim::Param for #name {
            const FORM: ::dessim::__private::Form = ::dessim::__private::Form::Choice(&[#(#words),*]);

            fn parse(text: &str) -> ::core::result::Result<Self, ::std::string::String> {
                ::dessim::__private::choose(&[#(#words),*], text).map(|place| match place {
                    #(#places => Self::#variants,)*
                    _ => ::core::unreachable!(),
                })
            }

            fn spell(&self) -> ::std::string::String {
                match self { #(Self::#variants => #words),* }.into()
            }
        }
    })
}

/// The doc comment, on one line.
fn help(attributes: &[Attribute]) -> String {
    let lines = attributes.iter().filter_map(|attribute| match &attribute.meta {
        Meta::NameValue(pair) if pair.path.is_ident("doc") => text(&pair.value),
        _ => None,
    });
    lines.map(|line| line.trim().to_owned()).collect::<Vec<_>>().join(" ")
}

/// The value in `#[param(default = ..)]`, as it would be written after the flag.
fn default(attributes: &[Attribute]) -> Result<Option<String>> {
    let mut default = None;
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("param")) {
        attribute.parse_nested_meta(|meta| {
            if !meta.path.is_ident("default") {
                return Err(meta.error("write `#[param(default = ..)]`"));
            }
            let value: Expr = meta.value()?.parse()?;
            let message = "write the default as after its flag: a number, `true`, or text such as \
                           \"exponential(mean=1)\"";
            default = Some(text(&value).ok_or(Error::new_spanned(value, message))?);
            Ok(())
        })?;
    }
    Ok(default)
}

fn text(value: &Expr) -> Option<String> {
    match value {
        Expr::Lit(literal) => match &literal.lit {
            Lit::Str(text) => Some(text.value()),
            Lit::Int(number) => Some(number.base10_digits().into()),
            Lit::Float(number) => Some(number.base10_digits().into()),
            Lit::Bool(switch) => Some(switch.value.to_string()),
            _ => None,
        },
        Expr::Unary(minus) if matches!(minus.op, UnOp::Neg(_)) => {
            Some(format!("-{}", text(&minus.expr)?))
        }
        // A variant, such as `View::Events`. A constant would be taken for its name.
        Expr::Path(path) if path.path.segments.len() > 1 => {
            Some(path.path.segments.last()?.ident.to_string())
        }
        Expr::Group(group) => text(&group.expr),
        _ => None,
    }
}
