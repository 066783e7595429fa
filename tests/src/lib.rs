//! Tests through the facade.

#[cfg(doctest)]
#[doc = include_str!("../../docs/modelling.md")]
struct ModellingGuide;
