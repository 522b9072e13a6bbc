//! The world views.

mod continuous;
mod trace;
