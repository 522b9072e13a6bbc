//! The world views. Each is a thin layer over the one calendar, so a model can mix them.

pub(crate) mod activities;
pub(crate) mod continuous;
pub(crate) mod events;
pub(crate) mod real_time;
pub(crate) mod steps;
