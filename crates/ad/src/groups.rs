//! A counting sort.

/// Items grouped by a key, in their original order within each group.
#[derive(Debug, Default)]
pub(crate) struct Groups<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Clone + Default> Groups<T> {
    pub fn new(keys: usize, pairs: &[(u32, T)]) -> Self {
        let mut starts = vec![0; keys + 2];
        pairs.iter().for_each(|(key, _)| starts[*key as usize + 2] += 1);
        (2..keys + 2).for_each(|key| starts[key] += starts[key - 1]);
        let mut items = vec![T::default(); pairs.len()];
        for (key, item) in pairs {
            let next = &mut starts[*key as usize + 1];
            items[*next] = item.clone();
            *next += 1;
        }
        Self { starts, items }
    }

    #[inline(always)]
    pub fn get(&self, key: usize) -> &[T] {
        &self.items[self.starts[key]..self.starts[key + 1]]
    }
}
