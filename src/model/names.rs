//! The names of a model's rows or columns, in one string. An empty name is no name.

use super::Derived;
use crate::linalg::try_reserve;
use hashbrown::{DefaultHashBuilder, HashTable};
use std::hash::BuildHasher;

#[derive(Debug, Clone, Default)]
pub struct Names {
    text: String,
    /// May be shorter than the model: the rest have no names.
    spans: Vec<(usize, usize)>,
    /// The bytes of the text, and so the entries of the index, that renaming has left unused.
    stale: usize,
    index: Derived<Index>,
}

/// The places that have a name, by its hash.
#[derive(Debug, Default)]
struct Index {
    hasher: DefaultHashBuilder,
    places: HashTable<(u64, u32)>,
}

impl Index {
    fn insert(&mut self, at: usize, name: &str) {
        let hash = self.hasher.hash_one(name);
        if !name.is_empty() {
            self.places.insert_unique(hash, (hash, at as u32), |&(hash, _)| hash);
        }
    }
}

impl Names {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn get(&self, at: usize) -> &str {
        self.spans.get(at).map_or("", |&(start, end)| &self.text[start..end])
    }

    /// The first place that has this name.
    pub fn find(&self, name: &str) -> Option<usize> {
        let index = self.index.0.get_or_init(|| {
            let mut index = Index::default();
            (0..self.len()).for_each(|at| index.insert(at, self.get(at)));
            index
        });
        // A place that has been renamed is still listed under its old name.
        let listed = index.places.iter_hash(index.hasher.hash_one(name)).map(|&(_, at)| at as usize);
        listed.filter(|&at| !name.is_empty() && self.get(at) == name).min()
    }

    pub fn try_reserve(&mut self, name: &str) -> Result<(), std::collections::TryReserveError> {
        self.text.try_reserve(name.len())?;
        try_reserve(&mut self.spans, 1)
    }

    pub fn set(&mut self, at: usize, name: &str) {
        if at >= self.spans.len() {
            self.spans.resize(at + 1, (0, 0));
        }
        self.stale += self.get(at).len();
        self.spans[at] = (self.text.len(), self.text.len() + name.len());
        self.text.push_str(name);
        if let Some(index) = self.index.0.get_mut() {
            index.insert(at, name);
        }
        if 2 * self.stale > self.text.len() + self.len() {
            *self = self.kept(&vec![true; self.len()]);
        }
    }

    pub fn kept(&self, keep: &[bool]) -> Names {
        let mut kept = Names::default();
        (0..self.len()).filter(|&at| keep[at]).for_each(|at| kept.set(kept.len(), self.get(at)));
        kept
    }
}

impl PartialEq for Names {
    fn eq(&self, other: &Names) -> bool {
        (0..self.len().max(other.len())).all(|at| self.get(at) == other.get(at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn renaming_again_and_again_keeps_the_text_short_and_the_names_findable() {
        let mut names = Names::default();
        names.set(1, "kept");
        for round in 0..1000 {
            let name = format!("name{round}");
            names.set(0, &name);
            assert_eq!((names.find(&name), names.find("kept")), (Some(0), Some(1)));
        }
        assert!(names.text.len() < 50 && names.find("name998").is_none());
    }
}
