//! Fits against theory.
