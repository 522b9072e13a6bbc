//! What is known while a body is rewritten as steps: the variables in scope, and the loops around.

use std::collections::{BTreeMap, BTreeSet};

use quote::ToTokens;
use syn::ext::IdentExt;
use syn::visit::Visit;
use syn::{Expr, Lifetime, Pat};

use super::entries::{Entry, Kind, flatten};
use super::steps::{Step, Variable};
use super::text::{Position, Text};
use crate::lints::is_request;

/// What becomes of the value of an expression.
#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Discard,
    Assign(Variable),
    Return,
}

#[derive(Clone)]
pub struct Declared {
    pub variable: Variable,
    /// True for a grant, or a name such as `_guard`. It matters until it is dropped, used or not.
    pub is_kept: bool,
}

pub struct Builder<'a> {
    pub text: &'a Text<'a>,
    pub entries: &'a [Entry],
    /// The steps of the function and of each `async` block, by the entry at which it starts.
    pub bodies: BTreeMap<usize, Vec<Step>>,
    pub variables: Vec<String>,
    /// For each entry, the variables that are kept there.
    pub kept: BTreeMap<usize, Vec<Variable>>,
    pub scope: Vec<Declared>,
    /// Where in `scope` the variables of the current body begin.
    pub own_scope: usize,
    pub hidden: BTreeSet<usize>,
    /// The loops and labelled blocks around the current step, and which of them are loops.
    pub targets: Vec<(Position, Option<Lifetime>, bool, Target)>,
    /// Expressions that have been lifted out, each with its variable, or with none for `awaited`.
    pub lifted: Vec<(*const Expr, Option<Variable>)>,
}

impl Builder<'_> {
    /// The entry of this kind whose syntax ends at `end`.
    pub fn entry(&self, kind: Kind, end: Position) -> usize {
        let found = self.entries.iter().position(|entry| (entry.kind, entry.to) == (kind, end));
        found.expect("every await, block and macro has been marked")
    }

    pub fn is_analysed(&self, entry: usize) -> bool {
        !self.hidden.contains(&entry)
    }

    pub fn note_hidden(&mut self, entry: usize) {
        self.hidden.insert(entry);
        self.note_kept(entry);
    }

    pub fn note_kept(&mut self, entry: usize) {
        let kept = self.scope[self.own_scope..].iter().filter(|declared| declared.is_kept);
        self.kept.insert(entry, kept.map(|declared| declared.variable).collect());
    }

    pub fn find(&mut self, name: &str) -> Option<&mut Declared> {
        self.scope.iter_mut().rfind(|declared| self.variables[declared.variable] == name)
    }

    pub fn declare(&mut self, name: String, is_kept: bool) -> Variable {
        self.scope.push(Declared { variable: self.variables.len(), is_kept });
        self.variables.push(name);
        self.variables.len() - 1
    }

    pub fn declare_pattern(&mut self, pattern: &Pat, value: Option<&Expr>) {
        struct Names(Vec<String>);
        impl Visit<'_> for Names {
            fn visit_pat_ident(&mut self, binding: &syn::PatIdent) {
                // A capital begins a constant or a variant, such as `None`.
                let name = binding.ident.unraw().to_string();
                self.0.extend((!name.starts_with(char::is_uppercase)).then_some(name));
                syn::visit::visit_pat_ident(self, binding);
            }
        }
        let mut names = Names(Vec::new());
        names.visit_pat(pattern);
        let is_typed_so =
            flatten(pattern.to_token_stream()).iter().any(|t| t.to_string() == "Grant");
        let is_grant = is_typed_so || value.is_some_and(is_request);
        for name in names.0 {
            let is_kept = is_grant || name.starts_with('_');
            self.declare(name, is_kept);
        }
    }

    pub fn temporary(&mut self) -> Variable {
        let made = self.variables.iter().filter(|name| name.starts_with("value_")).count();
        self.declare(format!("value_{}", made + 1), false)
    }

    pub fn stand_in(&self, expression: &Expr) -> Option<Option<Variable>> {
        self.lifted.iter().rfind(|lifted| std::ptr::eq(lifted.0, expression)).map(|lifted| lifted.1)
    }

    pub fn jump_target(&self, label: &Option<Lifetime>) -> Option<(Position, Target)> {
        let mut targets = self.targets.iter();
        let found = targets.rfind(|one| if label.is_some() { one.1 == *label } else { one.2 });
        found.map(|one| (one.0, one.3))
    }

    pub fn all_jump_targets(&self) -> Vec<Position> {
        self.targets.iter().map(|target| target.0).collect()
    }
}
