//! The expressions after `--minimize` and `--require`: arithmetic on numbers, parameters and measures.

use textwrap::core::display_width;

/// A longer expression is refused, which also bounds the depth of its tree.
const LONGEST: usize = 2_000;
const DEEPEST: usize = 40;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression {
    Number(f64),
    /// The place of a parameter among those of the model.
    Param(usize),
    Measure(String),
    /// Each term, and whether it is subtracted.
    Sum(Vec<(bool, Self)>),
    /// Each factor, and whether it divides.
    Product(Vec<(bool, Self)>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

/// What an expression can be worked out in: plain numbers, or estimates with their errors.
pub(crate) trait Quantity: Sized {
    fn exactly(value: f64) -> Self;
    fn plus(self, other: Self, is_subtracted: bool) -> Self;
    fn times(self, other: Self, divides: bool) -> Self;
}

impl Quantity for f64 {
    fn exactly(value: f64) -> Self {
        value
    }

    fn plus(self, other: Self, is_subtracted: bool) -> Self {
        if is_subtracted { self - other } else { self + other }
    }

    fn times(self, other: Self, divides: bool) -> Self {
        if divides { self / other } else { self * other }
    }
}

impl Expression {
    /// Reads `text`, in which the names that are not among `params` are measures.
    pub fn parse(text: &str, params: &[&str]) -> Result<Self, String> {
        let mut parser = Parser::new(text, params)?;
        let expression = parser.sum(0)?;
        parser.end().map(|()| expression)
    }

    /// Reads two expressions with a relation between them. Each side comes with its own text.
    pub fn parse_comparison(
        text: &str,
        params: &[&str],
    ) -> Result<([(Self, String); 2], Relation), String> {
        let mut parser = Parser::new(text, params)?;
        let left = (parser.sum(0)?, text[..parser.at].trim().into());
        let signs = [
            ("<=", Relation::AtMost),
            ("≤", Relation::AtMost),
            (">=", Relation::AtLeast),
            ("≥", Relation::AtLeast),
            ("==", Relation::Equal),
        ];
        let found = signs.into_iter().find(|(sign, _)| parser.take(sign));
        let (_, relation) = found.ok_or_else(|| parser.expected("<=, >= or =="))?;
        let rest = parser.rest().trim().into();
        let right = (parser.sum(0)?, rest);
        parser.end().map(|()| ([left, right], relation))
    }

    /// Its value, if `measure` has one for each of its measures.
    pub fn evaluate<Q: Quantity>(
        &self,
        params: &[f64],
        measure: &impl Fn(&str) -> Option<Q>,
    ) -> Option<Q> {
        let fold = |parts: &[(bool, Self)], start, join: fn(Q, Q, bool) -> Q| {
            parts.iter().try_fold(Q::exactly(start), |all, (is_inverse, part)| {
                Some(join(all, part.evaluate(params, measure)?, *is_inverse))
            })
        };
        match self {
            Self::Number(number) => Some(Q::exactly(*number)),
            Self::Param(place) => params.get(*place).copied().map(Q::exactly),
            Self::Measure(name) => measure(name),
            Self::Sum(terms) => fold(terms, 0.0, Q::plus),
            Self::Product(factors) => fold(factors, 1.0, Q::times),
        }
    }

    /// Its value, if that follows from the parameters alone.
    pub fn known(&self, params: &[f64]) -> Option<f64> {
        self.evaluate(params, &|_| None)
    }

    fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::Sum(parts) | Self::Product(parts) => {
                parts.iter().flat_map(|(_, part)| part.leaves()).collect()
            }
            leaf => vec![leaf],
        }
    }

    pub fn measures(&self) -> impl Iterator<Item = &str> {
        self.leaves().into_iter().filter_map(|leaf| match leaf {
            Self::Measure(name) => Some(name.as_str()),
            _ => None,
        })
    }

    pub fn params(&self) -> impl Iterator<Item = usize> {
        self.leaves().into_iter().filter_map(|leaf| match leaf {
            Self::Param(place) => Some(*place),
            _ => None,
        })
    }

    pub fn is_simulated(&self) -> bool {
        self.measures().next().is_some()
    }
}

struct Parser<'a> {
    text: &'a str,
    /// The byte that is read next.
    at: usize,
    params: &'a [&'a str],
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

const QUOTES: [char; 3] = ['"', '\'', '`'];

impl<'a> Parser<'a> {
    fn new(text: &'a str, params: &'a [&'a str]) -> Result<Self, String> {
        match text.len() {
            ..=LONGEST => Ok(Self { text, at: 0, params }),
            _ => Err(format!("an expression may have {LONGEST} bytes. Derive a measure in code")),
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn skip_spaces(&mut self) {
        self.at = self.text.len() - self.rest().trim_start().len();
    }

    fn take(&mut self, sign: &str) -> bool {
        self.skip_spaces();
        let is_next = self.rest().starts_with(sign);
        self.at += if is_next { sign.len() } else { 0 };
        is_next
    }

    /// The error for the place that has been reached, which is marked below the text.
    fn expected(&self, what: &str) -> String {
        let one_line = |text: &str| text.replace(char::is_control, " ");
        let indent = " ".repeat(display_width(&one_line(&self.text[..self.at])));
        let advice = match self.rest().starts_with(char::is_alphabetic) {
            true => ". A name with spaces goes in quotes, as in \"front desk\".wait",
            false => "",
        };
        format!("expected {what} at the mark{advice}\n  {}\n  {indent}^", one_line(self.text))
    }

    fn end(&mut self) -> Result<(), String> {
        self.skip_spaces();
        if self.rest().is_empty() { Ok(()) } else { Err(self.expected("+, -, *, / or the end")) }
    }

    /// Parts that are joined by the first of two `signs`, or by its inverse.
    fn chain(
        &mut self,
        signs: [&str; 2],
        part: impl Fn(&mut Self) -> Result<Expression, String>,
        join: fn(Vec<(bool, Expression)>) -> Expression,
    ) -> Result<Expression, String> {
        let mut parts = vec![(false, part(self)?)];
        while let Some(sign) = signs.iter().position(|sign| self.take(sign)) {
            parts.push((sign == 1, part(self)?));
        }
        Ok(if parts.len() == 1 { parts.remove(0).1 } else { join(parts) })
    }

    fn sum(&mut self, depth: usize) -> Result<Expression, String> {
        let product =
            |parser: &mut Self| parser.chain(["*", "/"], |p| p.factor(depth), Expression::Product);
        self.chain(["+", "-"], product, Expression::Sum)
    }

    fn factor(&mut self, depth: usize) -> Result<Expression, String> {
        if depth > DEEPEST {
            Err(self.expected(&format!("no more than {DEEPEST} signs and brackets in each other")))
        } else if self.take("-") {
            Ok(Expression::Sum(vec![(true, self.factor(depth + 1)?)]))
        } else if self.take("(") {
            let inner = self.sum(depth + 1)?;
            if self.take(")") { Ok(inner) } else { Err(self.expected("`)`")) }
        } else if self.rest().starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            self.number()
        } else if self.rest().starts_with(|c| is_letter(c) || QUOTES.contains(&c)) {
            self.name()
        } else {
            Err(self.expected("a number, a parameter or a measure"))
        }
    }

    fn number(&mut self) -> Result<Expression, String> {
        let mut last = ' ';
        let length = self.rest().find(|c: char| {
            let is_in_exponent = matches!((last, c), ('e' | 'E', '+' | '-'));
            last = c;
            !(is_letter(c) || is_in_exponent)
        });
        let word = &self.rest()[..length.unwrap_or(self.rest().len())];
        let number = word.replace('_', "").parse::<f64>().ok().filter(|x| x.is_finite());
        let number = number.ok_or_else(|| self.expected("a number, as in 30 * nurses,"))?;
        self.at += word.len();
        Ok(Expression::Number(if self.take("%") { number / 100.0 } else { number }))
    }

    fn name(&mut self) -> Result<Expression, String> {
        let mut name = String::new();
        while let Some(c) = self.rest().chars().next() {
            let close = match c {
                '[' => ']',
                '(' if name.ends_with(".within") || name.ends_with(".above") => ')',
                _ if QUOTES.contains(&c) => c,
                _ if is_letter(c) => {
                    name.push(c);
                    self.at += c.len_utf8();
                    continue;
                }
                _ => break,
            };
            let Some((inner, _)) = self.rest()[1..].split_once(close) else {
                return Err(self.expected(&format!("a closing {close} for the {c}")));
            };
            let whole = &self.rest()[..inner.len() + 2];
            name += if c == close { inner } else { whole };
            self.at += whole.len();
        }
        let place = self.params.iter().position(|param| *param == name.replace('-', "_"));
        Ok(place.map_or(Expression::Measure(name), Expression::Param))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_has_its_usual_order() {
        let cases = [
            ("30*a + 90*b", 330.0),
            ("1 - a - b", -4.0),
            ("12 / a / b * -(a + b)", -10.0),
            ("1e-1 * 1_000 + 8%", 100.08),
            ("\"front desk\".wait[very urgent].within(1e1) * a", 14.0),
        ];
        let measure =
            |name: &str| (name == "front desk.wait[very urgent].within(1e1)").then_some(7.0);
        for (text, value) in cases {
            let expression = Expression::parse(text, &["a", "b"]).unwrap();
            assert_eq!(expression.evaluate(&[2.0, 3.0], &measure), Some(value), "{text}");
        }
    }

    #[test]
    fn the_place_of_a_mistake_is_marked() {
        let cases =
            [("a + * 2 <= 1", 4), ("a < 3", 2), ("(a <= 1", 3), ("é[b <= 1", 1), ("a <= 2x", 5)];
        for (text, place) in cases {
            let error = Expression::parse_comparison(text, &["a"]).unwrap_err();
            assert!(error.ends_with(&format!("\n  {text}\n  {}^", " ".repeat(place))), "{error}");
        }
        assert!(Expression::parse(&"(".repeat(1_000), &[]).unwrap_err().contains("no more than"));
    }
}
