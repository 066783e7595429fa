//! Dense and sparse kernels for Loewner.
