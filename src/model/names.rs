//! The names of a model's rows or columns, in one string. An empty name is no name.

use super::Derived;
use super::gaps::Gaps;
use crate::linalg::{remove, try_reserve};
use hashbrown::{DefaultHashBuilder, HashTable};
use std::hash::BuildHasher;

#[derive(Debug, Clone, Default)]
pub struct Names {
    text: String,
    /// May be shorter than the model: the rest have no names.
    spans: Vec<(usize, usize)>,
    /// The bytes of the text, and so the entries of the index, that renaming and deleting have left unused.
    stale: usize,
    index: Derived<Index>,
}

/// The lines that have a name, by its hash. They keep their numbers when others are deleted.
#[derive(Debug, Default)]
struct Index {
    hasher: DefaultHashBuilder,
    numbers: HashTable<(u64, usize)>,
    gaps: Gaps,
}

impl Index {
    fn insert(&mut self, at: usize, name: &str) {
        let hash = self.hasher.hash_one(name);
        if !name.is_empty() {
            self.numbers.insert_unique(hash, (hash, self.gaps.number_at(at)), |&(hash, _)| hash);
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
        let listed =
            index.numbers.iter_hash(index.hasher.hash_one(name)).filter_map(|&(_, number)| index.gaps.place_of(number));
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
        self.tidy();
    }

    /// The places are in rising order.
    pub fn delete(&mut self, places: &[usize]) {
        self.stale += places.iter().map(|&at| self.get(at).len().max(1)).sum::<usize>();
        remove(&mut self.spans, places);
        self.index.0.get_mut().into_iter().for_each(|index| index.gaps.open(places));
        self.tidy();
    }

    fn tidy(&mut self) {
        if 2 * self.stale > self.text.len() + self.len() {
            let old = std::mem::take(self);
            (0..old.len()).for_each(|at| self.set(at, old.get(at)));
        }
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

    #[test]
    fn a_name_is_found_at_its_place_after_any_deletions() {
        let (mut rng, mut names, mut plain) = (fastrand::Rng::with_seed(0), Names::default(), Vec::new());
        for _ in 0..3000 {
            if plain.len() > 30 && rng.bool() {
                let at = rng.usize(..plain.len());
                plain.remove(at);
                names.delete(&[at]);
            } else {
                let (at, name) = (rng.usize(..=plain.len() + 1), format!("name{}", rng.u8(..60)));
                plain.resize(plain.len().max(at + 1), String::new());
                names.set(at, &name);
                plain[at] = name;
            }
            let wanted = format!("name{}", rng.u8(..60));
            assert_eq!(names.find(&wanted), plain.iter().position(|name| *name == wanted));
        }
    }
}
