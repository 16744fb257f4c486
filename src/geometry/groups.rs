use std::ops::{Index, Range};

/// Values sorted into numbered groups, in two flat arrays. Each group keeps the order in which its values came.
#[derive(Debug, Clone, Default)]
pub struct Groups<T> {
    starts: Vec<u32>,
    values: Vec<T>,
}

impl<T: Copy + Default> Groups<T> {
    pub fn new(group_count: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0u32; group_count + 2];
        entries.clone().for_each(|(group, _)| starts[group as usize + 2] += 1);
        for group in 2..starts.len() {
            starts[group] += starts[group - 1];
        }
        let mut values = vec![T::default(); starts[group_count + 1] as usize];
        entries.for_each(|(group, value)| {
            let next = &mut starts[group as usize + 1];
            values[*next as usize] = value;
            *next += 1;
        });
        starts.pop();
        Self { starts, values }
    }
}

impl<T> Groups<T> {
    pub fn len(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        (0..self.len() as u32).map(|group| &self[group])
    }

    pub fn get_mut(&mut self, group: u32) -> &mut [T] {
        let range = self.range(group);
        &mut self.values[range]
    }

    /// Where in all the values a group first has this one.
    pub fn position(&self, group: u32, value: &T) -> Option<usize>
    where
        T: PartialEq,
    {
        self[group].iter().position(|own| own == value).map(|offset| self.range(group).start + offset)
    }

    /// Group after group.
    pub fn into_values(self) -> Vec<T> {
        self.values
    }

    fn range(&self, group: u32) -> Range<usize> {
        self.starts[group as usize] as usize..self.starts[group as usize + 1] as usize
    }
}

impl<T> Index<u32> for Groups<T> {
    type Output = [T];

    fn index(&self, group: u32) -> &[T] {
        &self.values[self.range(group)]
    }
}
