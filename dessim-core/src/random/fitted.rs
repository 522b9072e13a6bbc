//! Notices the streams whose `Dist` rests on observations, and lets an experiment replace it.

use std::cell::{Cell, OnceCell};
use std::fmt::Display;

use super::Dist;
use crate::kernel::{Kernel, Site, fail};

type Replace = Box<dyn Fn(&str, &Dist) -> Result<Dist, String>>;

#[derive(Default)]
struct Fitted {
    is_seen: Cell<bool>,
    replace: OnceCell<Replace>,
}

/// Sees the `dist` of the new stream `name`, and may put another in its place.
pub(super) fn admit(kernel: &Kernel, name: impl Display, dist: &mut Dist, site: Site) {
    if dist.observations().is_none() {
        return;
    }
    let fitted = kernel.singleton::<Fitted>();
    fitted.is_seen.set(true);
    if let Some(replace) = fitted.replace.get() {
        *dist = replace(&name.to_string(), dist).unwrap_or_else(|cause| fail(site, cause));
    }
}

pub(crate) fn replace_with(kernel: &Kernel, replace: Replace) {
    let is_first = kernel.singleton::<Fitted>().replace.set(replace).is_ok();
    debug_assert!(is_first, "a run belongs to one resample");
}

pub(crate) fn any_seen(kernel: &Kernel) -> bool {
    kernel.singleton::<Fitted>().is_seen.get()
}
