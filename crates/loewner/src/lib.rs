//! Nonlinear semidefinite programming with exact derivatives.
