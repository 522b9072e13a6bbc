//! The world views.

mod continuous;
