//! Tests through the facade.

mod derivatives;
mod derivatives_graphs;
mod derivatives_random;
mod feedback;
mod files;
mod ip_pmm;
mod lipschitz;
mod matrix_derivatives;
mod matrix_examples;
mod matrix_solving;
mod modelling;
mod modelling_classes;
mod modelling_errors;
mod modelling_printing;
mod modelling_random;
mod modelling_scale;
mod modelling_symmetry;
mod report;
mod negative_curvature;
mod second_order;
mod solving;
mod solving_settings;
mod stabilized_sqsdp;
mod traps;
mod traps_statuses;
mod wild_models;
