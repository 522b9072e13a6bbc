//! The world views.

mod activities;
mod continuous;
mod events;
mod real_time;
mod steps;
mod trace;
