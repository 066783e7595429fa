//! Loewner's methods, their shared Newton core, and certificates.
