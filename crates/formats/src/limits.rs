//! The largest files that are read. Each limit is checked before the memory is asked for.

/// The bytes in a file, before and after decompression.
pub const FILE_BYTES: u64 = 1 << 31;

/// The bytes that any gzip file may expand to.
pub const FREE_EXPANSION_BYTES: u64 = 64 << 20;

/// The factor by which a gzip file may expand past [`FREE_EXPANSION_BYTES`].
pub const EXPANSION_RATIO: u64 = 300;

/// The order of one matrix inequality.
pub const BLOCK_ORDER: usize = 40_000;

/// The rows of all constraints, where a matrix inequality counts by its order.
pub const TOTAL_ROWS: usize = 10_000_000;
