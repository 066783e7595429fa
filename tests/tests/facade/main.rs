//! Tests through the facade.

mod derivatives;
mod derivatives_graphs;
mod derivatives_random;
mod files;
mod ip_pmm;
mod solving;
mod solving_settings;
mod traps;
mod traps_statuses;
