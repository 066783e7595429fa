//! Tests through the facade.
