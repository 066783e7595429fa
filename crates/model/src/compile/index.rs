//! A set that finds equal items without the cache miss of a hash table.
//!
//! Each item has an *anchor*, a number that equal items share and that is close for items made in
//! neighbouring turns of a user's loop. The first few items of an anchor sit in an array. Only the
//! rest are hashed.

use rustc_hash::FxHashMap;

pub(super) struct AnchoredIndex<const WAYS: usize> {
    /// Items plus one, so that memory fresh from the allocator is empty buckets.
    buckets: Vec<[u32; WAYS]>,
    /// Checked on a hit. A collision only loses a chance to share.
    overflow: FxHashMap<u64, u32>,
}

impl<const WAYS: usize> AnchoredIndex<WAYS> {
    pub fn new(expected_items: usize) -> Self {
        let buckets = vec![[0; WAYS]; expected_items.next_power_of_two()];
        Self { buckets, overflow: FxHashMap::default() }
    }

    #[inline]
    pub fn find(
        &self,
        anchor: u32,
        hash: impl Fn() -> u64,
        is_it: impl Fn(u32) -> bool,
    ) -> Option<u32> {
        for stored in self.buckets[anchor as usize & (self.buckets.len() - 1)] {
            let item = stored.checked_sub(1)?;
            if is_it(item) {
                return Some(item);
            }
        }
        self.overflow.get(&hash()).copied().filter(|&item| is_it(item))
    }

    #[inline]
    pub fn insert(&mut self, anchor: u32, hash: impl Fn() -> u64, item: u32) {
        let bucket = anchor as usize & (self.buckets.len() - 1);
        match self.buckets[bucket].iter_mut().find(|stored| **stored == 0) {
            Some(free) => *free = item + 1,
            None => _ = self.overflow.insert(hash(), item),
        }
    }
}
