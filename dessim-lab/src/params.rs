//! A model's parameters, and how their values are read from text.

use std::cell::RefCell;
use std::path::PathBuf;

use dessim_core::Dist;
use indexmap::IndexMap;
use serde_json::Value;

use crate::range;

/// A value for each parameter, in the order of the fields.
pub type Scenario = IndexMap<String, Value>;

/// The parameters of a model. Derive it: each field becomes a flag, with its doc comment as help.
///
/// Do not implement it by hand: its methods are hidden, and may change with any version.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a set of parameters",
    note = "put `#[derive(Params)]` on a struct with a field for each parameter"
)]
pub trait Params: Sized {
    #[doc(hidden)]
    fn fields() -> Vec<Field>;

    #[doc(hidden)]
    fn read(scenario: &Scenario) -> Result<Self, String>;
}

/// What a parameter can be: a number, `bool`, `String`, `PathBuf`, [`Dist`], an enum with
/// `#[derive(Params)]`, or a `Vec` or an `Option` of one of these.
///
/// Do not implement it by hand: its methods are hidden, and may change with any version.
#[diagnostic::on_unimplemented(
    message = "a parameter cannot be a `{Self}`",
    note = "use a number, `bool`, `String`, `PathBuf`, `Dist`, an enum with `#[derive(Params)]`, \
            or a `Vec` or an `Option` of one"
)]
pub trait Param: Sized {
    #[doc(hidden)]
    const FORM: Form;

    /// Whether its values are whole numbers, which may be given as a range.
    #[doc(hidden)]
    const IS_WHOLE: bool = false;

    #[doc(hidden)]
    fn parse(text: &str) -> Result<Self, String>;

    /// The one spelling of this value, which `parse` reads back.
    #[doc(hidden)]
    fn spell(&self) -> String;

    /// The value of a flag that has no default and was left out, if it may be.
    #[doc(hidden)]
    fn absent() -> Option<Self> {
        None
    }
}

/// How a parameter is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// A whole or real number.
    Number,
    /// `true` or `false`.
    Switch,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// Any text.
    Text,
    /// A file or folder.
    Path,
    /// A distribution.
    Dist,
    /// Several items of this form, with spaces between them.
    List(&'static Form),
}

impl Form {
    /// The form of a list's items, and for anything else its own.
    pub(crate) fn of_items(self) -> Self {
        if let Self::List(item) = self { *item } else { self }
    }
}

/// A field of the parameters.
#[derive(Debug)]
pub struct Field {
    pub(crate) name: &'static str,
    pub(crate) help: &'static str,
    pub(crate) default: Option<&'static str>,
    pub(crate) form: Form,
    pub(crate) is_whole: bool,
    pub(crate) absent: Option<Value>,
    pub(crate) check: fn(&str) -> Result<Value, String>,
}

impl Field {
    /// A field of the type `T`.
    pub fn new<T: Param>(
        name: &'static str,
        help: &'static str,
        default: Option<&'static str>,
    ) -> Self {
        let absent = T::absent().map(|value| stored(&value));
        let check = |text: &str| T::parse(text).map(|value| stored(&value));
        Self { name, help, default, form: T::FORM, is_whole: T::IS_WHOLE, absent, check }
    }
}

/// A parameter's flag, without the dashes.
pub(crate) fn flag(name: &str) -> String {
    name.replace('_', "-")
}

fn stored<T: Param>(value: &T) -> Value {
    match value.spell() {
        text if text == NONE && T::absent().is_some() => Value::Null,
        text => stored_as(T::FORM, &text),
    }
}

fn stored_as(form: Form, text: &str) -> Value {
    match form {
        Form::Number | Form::Switch => text.parse().unwrap_or_else(|_| text.into()),
        Form::List(&form) => items(text, form).map(|item| stored_as(form, item)).collect(),
        _ => text.into(),
    }
}

/// The items of a list. Spaces inside the brackets of a distribution do not end it.
fn items(text: &str, form: Form) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    let is_gap = move |c: char| {
        match c {
            '(' | '[' if form == Form::Dist => depth += 1,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth == 0 && c.is_whitespace()
    };
    text.split(is_gap).filter(|item| !item.is_empty())
}

/// A stored value as it is written after its flag.
pub(crate) fn spell(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => NONE.into(),
        Value::Array(items) => items.iter().map(spell).collect::<Vec<_>>().join(" "),
        other => other.to_string(),
    }
}

/// The text in a stored value, or in each of its items if it is a list.
pub(crate) fn texts(value: &Value) -> impl Iterator<Item = &str> {
    let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    items.iter().filter_map(Value::as_str)
}

/// The value of one field.
pub fn read<T: Param>(scenario: &Scenario, name: &str) -> Result<T, String> {
    match &scenario[name] {
        Value::String(text) => T::parse(text),
        other => T::parse(&spell(other)),
    }
}

/// Which of `words` the text is, whatever its case and whether it has `-` or `_`.
pub fn choose(words: &[&str], text: &str) -> Result<usize, String> {
    let bare = |word: &str| word.replace(['-', '_'], "").to_lowercase();
    // The exact word first, or `setup` would be taken for an earlier `set-up`.
    let exact = words.iter().position(|word| *word == text);
    let place = exact.or_else(|| words.iter().position(|word| bare(word) == bare(text)));
    place.ok_or_else(|| format!("choose one of {}", words.join(", ")))
}

/// The value of text such as `-3`, `1_000` or `2.5e6`.
pub(crate) fn whole_number(text: &str) -> Option<i128> {
    let digits = text.replace('_', "");
    digits.parse().ok().or_else(|| in_powers_of_ten(&digits))
}

/// The value of text such as `2.5e6`, if that is a whole number.
fn in_powers_of_ten(text: &str) -> Option<i128> {
    let (digits, power) = text.split_once(['e', 'E'])?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let fraction = fraction.trim_end_matches('0');
    let power = power.parse::<u32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    format!("{whole}{fraction}").parse::<i128>().ok()?.checked_mul(10_i128.checked_pow(power)?)
}

macro_rules! params {
    ($($type:ty)*, $form:ident, is_whole: $is_whole:literal, |$text:ident| $parse:expr) => {$(
        #[diagnostic::do_not_recommend]
        impl Param for $type {
            const FORM: Form = Form::$form;
            const IS_WHOLE: bool = $is_whole;

            fn parse($text: &str) -> Result<Self, String> {
                $parse
            }

            fn spell(&self) -> String {
                self.to_string()
            }
        }
    )*};
}

params!(u8 u16 u32 u64 usize i8 i16 i32 i64 isize, Number, is_whole: true, |text| {
    let range = match (Self::MIN, Self::BITS) {
        (0, 32..) => ", 0 or more".into(),
        (_, 64) => String::new(),
        _ => format!(" from {} to {}", Self::MIN, Self::MAX),
    };
    let number = whole_number(text).and_then(|number| number.try_into().ok());
    number.ok_or_else(|| format!("give a whole number{range}"))
});
params!(f32 f64, Number, is_whole: false, |text| {
    let number = text.replace('_', "").parse::<Self>().ok();
    number.filter(|number| !number.is_nan()).ok_or("give a number, such as 1.25".into())
});
params!(bool, Switch, is_whole: false, |text| choose(&["false", "true"], text).map(|place| place == 1));
params!(String, Text, is_whole: false, |text| Ok(text.into()));
params!(Dist, Dist, is_whole: false, |text| parse_dist(text));

/// Every run reads its parameters, and a distribution is slow to read, so a thread remembers a few.
fn parse_dist(text: &str) -> Result<Dist, String> {
    const MOST: usize = 32;
    thread_local!(static RECENT: RefCell<Vec<(String, Dist)>> = const { RefCell::new(Vec::new()) });
    RECENT.with_borrow_mut(|recent| {
        if let Some((_, dist)) = recent.iter().find(|(known, _)| known == text) {
            return Ok(dist.clone());
        }
        let dist = text.parse::<Dist>().map_err(|error| error.to_string())?;
        recent.truncate(MOST - 1);
        recent.insert(0, (text.into(), dist.clone()));
        Ok(dist)
    })
}

#[diagnostic::do_not_recommend]
impl Param for PathBuf {
    const FORM: Form = Form::Path;

    fn parse(text: &str) -> Result<Self, String> {
        Ok(text.into())
    }

    fn spell(&self) -> String {
        self.display().to_string()
    }
}

const NONE: &str = "none";

#[diagnostic::do_not_recommend]
impl<T: Param> Param for Option<T> {
    const FORM: Form = T::FORM;
    const IS_WHOLE: bool = T::IS_WHOLE;

    fn parse(text: &str) -> Result<Self, String> {
        (text != NONE).then(|| T::parse(text)).transpose()
    }

    fn spell(&self) -> String {
        self.as_ref().map_or(NONE.into(), T::spell)
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Param> Param for Vec<T> {
    const FORM: Form = Form::List(&T::FORM);

    fn parse(text: &str) -> Result<Self, String> {
        if matches!(T::FORM, Form::List(_)) {
            return Err("a list cannot hold lists. Make each of them a parameter".into());
        }
        let mut texts = Vec::new();
        for item in items(text, T::FORM) {
            match T::FORM {
                Form::Number => range::expand(item, T::IS_WHOLE, &mut texts)?,
                _ => texts.push(item.into()),
            }
        }
        if texts.is_empty() {
            return Err("the list is empty. Give one item or more, with spaces between them".into());
        }
        let parse = |(number, text): (usize, String)| {
            let item = T::parse(&text).and_then(|item| {
                // A list is stored as text, so each item has to be read back as one.
                let is_one = T::FORM != Form::Dist || items(&item.spell(), T::FORM).count() == 1;
                is_one
                    .then_some(item)
                    .ok_or("it is written with spaces, so no list can hold it".into())
            });
            item.map_err(|cause| format!("item {number}, `{text}`: {cause}"))
        };
        (1..).zip(texts).map(parse).collect()
    }

    fn spell(&self) -> String {
        self.iter().map(T::spell).collect::<Vec<_>>().join(" ")
    }
}
