//! The text of a function's body, and where each piece of its syntax stands in it.

use std::ops::Range;

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::Block;

/// A line and a column, both from 1, as in `std::panic::Location`.
pub type Position = (u32, u32);

pub fn start(span: Span) -> Position {
    let start = span.unwrap().start();
    (start.line() as u32, start.column() as u32)
}

pub fn end(span: Span) -> Position {
    let end = span.unwrap().end();
    (end.line() as u32, end.column() as u32)
}

/// From the first token of `syntax` to its last.
pub fn extent(syntax: &impl ToTokens) -> Range<Position> {
    let mut spans = syntax.to_token_stream().into_iter().map(|token| token.span());
    let first = spans.next().unwrap_or_else(Span::call_site);
    start(first)..end(spans.last().unwrap_or(first))
}

pub struct Text<'a> {
    lines: Vec<&'a str>,
    /// Where the opening brace stands.
    origin: Position,
}

impl<'a> Text<'a> {
    /// It is `None` if the tokens of `block` are not those of `source`, since a macro has made them.
    pub fn of(block: &Block, source: &'a str) -> Option<Self> {
        let braces = block.brace_token.span.join();
        let is_as_written = !source.is_empty()
            && are_in_order(block.to_token_stream(), &mut start(braces), end(braces));
        is_as_written.then(|| Self { lines: source.lines().collect(), origin: start(braces) })
    }

    /// The lines of a range, each with its number.
    pub fn lines(&self, range: Range<Position>) -> impl Iterator<Item = (u32, String)> {
        (range.start.0..=range.end.0).map(move |number| {
            let first_column = if number == self.origin.0 { self.origin.1 } else { 1 };
            let column = |(line, column): Position| (line == number).then_some(column);
            let (from, to) =
                (column(range.start).unwrap_or(0), column(range.end).unwrap_or(u32::MAX));
            let characters = (first_column..).zip(self.line(number).chars());
            let inside = characters.filter(|(column, _)| (from..to).contains(column));
            (number, inside.map(|(_, character)| character).collect())
        })
    }

    /// How many characters of white space a line begins with.
    pub fn indentation(&self, number: u32) -> usize {
        self.line(number).chars().take_while(|character| character.is_whitespace()).count()
    }

    fn line(&self, number: u32) -> &str {
        let index = number.checked_sub(self.origin.0);
        index.and_then(|index| self.lines.get(index as usize)).unwrap_or(&"")
    }
}

/// Returns true if each token stands after the `last` one, and none beyond `limit`.
fn are_in_order(tokens: TokenStream, last: &mut Position, limit: Position) -> bool {
    tokens.into_iter().all(|token| {
        let here = start(token.span());
        let is_in_place = (std::mem::replace(last, here)..limit).contains(&here);
        is_in_place
            && match token {
                TokenTree::Group(group) if group.delimiter() == Delimiter::None => false,
                // The tokens of a doc comment all have the span of the comment.
                TokenTree::Group(group) => are_in_order(group.stream(), last, limit),
                _ => true,
            }
    })
}
