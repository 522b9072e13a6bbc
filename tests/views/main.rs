//! The world views.

mod continuous;
mod real_time;
mod steps;
mod trace;
