//! Grouping items: by a counting sort, and by joining sets.

/// Items grouped by a key, in their original order within each group.
#[derive(Debug, Default)]
pub(crate) struct Groups<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Clone + Default> Groups<T> {
    pub fn new(keys: usize, pairs: &[(u32, T)]) -> Self {
        Self::collect(keys, pairs.iter().cloned())
    }

    /// It goes through the pairs twice, so that they need not be stored.
    pub fn collect(keys: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; keys + 2];
        pairs.clone().for_each(|(key, _)| starts[key as usize + 2] += 1);
        (2..keys + 2).for_each(|key| starts[key] += starts[key - 1]);
        let mut items = vec![T::default(); starts[keys + 1]];
        pairs.for_each(|(key, item)| {
            let next = &mut starts[key as usize + 1];
            items[*next] = item;
            *next += 1;
        });
        Self { starts, items }
    }

    #[inline(always)]
    pub fn get(&self, key: usize) -> &[T] {
        &self.items[self.starts[key]..self.starts[key + 1]]
    }
}

/// Disjoint sets of the items 0, 1, …
pub(crate) struct Sets {
    /// Each item points to an earlier one of its set, and the first to itself.
    parents: Vec<u32>,
}

impl Sets {
    pub fn new(items: usize) -> Self {
        Self { parents: (0..items as u32).collect() }
    }

    #[inline]
    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.first(a), self.first(b));
        self.parents[a.max(b) as usize] = a.min(b);
    }

    /// The number of each item's set, and how many there are. They count in order of first items.
    pub fn into_labels(self) -> (Vec<u32>, usize) {
        let (mut labels, mut count) = (self.parents, 0);
        for item in 0..labels.len() {
            let parent = labels[item] as usize;
            labels[item] = if parent == item { count } else { labels[parent] };
            count += u32::from(parent == item);
        }
        (labels, count as usize)
    }

    #[inline]
    fn first(&mut self, mut item: u32) -> u32 {
        let parents = &mut self.parents;
        while parents[item as usize] != item {
            parents[item as usize] = parents[parents[item as usize] as usize];
            item = parents[item as usize];
        }
        item
    }
}
