//! The world views.
