//! The names that a reader has met, in order, and the way back from a name to its number.
//!
//! A large hash table misses the cache at every look, which would be most of the time of reading. Large files come
//! from programs, which number their names or use them in order, so the table is seldom needed.

use super::lines::{Place, quote};
use crate::error::Result;
use crate::linalg::probe;
use crate::model::Names;
use hashbrown::{DefaultHashBuilder, HashTable};
use std::cell::Cell;
use std::hash::BuildHasher;
use std::sync::Arc;

/// The longest name, in bytes.
pub const LONGEST_NAME: usize = 4096;
/// The most rows, and the most columns, in a file.
const MOST_LINES: usize = 1_000_000_000;
/// A table of fewer names is in the cache.
const CACHED: usize = 50_000;

#[derive(Default)]
pub struct NameTable {
    index: Arc<NameIndex>,
    expected: Expected,
}

/// The successors of the last few names that one thread has found, the latest first.
pub type Expected = Cell<[usize; 4]>;

/// The part of a table that threads can share.
#[derive(Default)]
pub struct NameIndex {
    names: Names,
    /// While the names are this prefix and the numbers from this one on, such as `r0`, `r1`, the table is empty.
    series: Option<(String, usize)>,
    /// Each name's number and part of its hash, so that growing and missing need not read the names.
    table: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// If the text is digits alone, with no leading zero.
#[inline]
fn whole_number(text: &str) -> Option<usize> {
    let digit = |number: usize, byte: u8| byte.is_ascii_digit().then(|| 10 * number + usize::from(byte - b'0'));
    let is_plain = (1..=9).contains(&text.len()) && (text == "0" || !text.starts_with('0'));
    is_plain.then(|| text.bytes().try_fold(0, digit))?
}

impl NameTable {
    pub fn len(&self) -> usize {
        self.index.len()
    }

    #[inline]
    pub fn name(&self, at: usize) -> &str {
        self.index.names.get(at)
    }

    #[inline]
    pub fn find(&self, name: &str) -> Option<usize> {
        self.index.find(name, &self.expected)
    }

    /// Appends a name that is not in the table. An empty one cannot be found again.
    pub fn add(&mut self, name: &str, place: &Place) -> Result<usize> {
        self.own_index().add(name, place)
    }

    /// No name may be added while it is held.
    pub fn share(&self) -> Arc<NameIndex> {
        self.index.clone()
    }

    pub fn into_names(mut self) -> Names {
        std::mem::take(&mut self.own_index().names)
    }

    fn own_index(&mut self) -> &mut NameIndex {
        Arc::get_mut(&mut self.index).expect("the index is no longer shared")
    }
}

impl NameIndex {
    fn len(&self) -> usize {
        self.names.len()
    }

    #[inline]
    pub fn find(&self, name: &str, successors: &Expected) -> Option<usize> {
        if self.series.is_some() {
            return self.place_in_series(name).filter(|&at| at < self.len());
        }
        if self.len() < CACHED {
            return self.look_up(name);
        }
        let mut expected = successors.get();
        let hit = expected.iter().position(|&at| !name.is_empty() && self.names.get(at) == name);
        let found = hit.map(|rank| expected[rank]).or_else(|| self.look_up(name))?;
        expected[..=hit.unwrap_or(3)].rotate_right(1);
        expected[0] = found + 1;
        successors.set(expected);
        Some(found)
    }

    #[inline]
    fn place_in_series(&self, name: &str) -> Option<usize> {
        let (prefix, first) = self.series.as_ref()?;
        whole_number(name.strip_prefix(prefix)?)?.checked_sub(*first)
    }

    #[inline]
    fn look_up(&self, name: &str) -> Option<usize> {
        let hash = self.hasher.hash_one(name) as u32;
        let is_it = |&(at, own): &(u32, u32)| own == hash && self.names.get(at as usize) == name;
        self.table.find(spread(hash), is_it).map(|&(at, _)| at as usize)
    }

    fn add(&mut self, name: &str, place: &Place) -> Result<usize> {
        if name.len() > LONGEST_NAME {
            return Err(
                place.error(format_args!("the name {} is longer than the limit of {LONGEST_NAME} bytes", quote(name)))
            );
        }
        let at = self.len();
        if at >= MOST_LINES {
            return Err(place.error(format_args!("the model has more than the limit of {MOST_LINES} rows or columns")));
        }
        self.names.try_reserve(name)?;
        self.names.set(at, name);
        if at == 0 {
            let prefix = name.trim_end_matches(|c: char| c.is_ascii_digit());
            self.series = whole_number(&name[prefix.len()..]).map(|first| (prefix.into(), first));
        }
        if self.place_in_series(name) != Some(at) {
            let first = if self.series.take().is_some() { 0 } else { at };
            (first..=at).try_for_each(|at| self.insert(at))?;
        }
        Ok(at)
    }

    fn insert(&mut self, at: usize) -> Result<()> {
        if self.table.len() == self.table.capacity() {
            probe(24 * self.table.len())?;
        }
        let name = self.names.get(at);
        if !name.is_empty() {
            let hash = self.hasher.hash_one(name) as u32;
            self.table.insert_unique(spread(hash), (at as u32, hash), |&(_, hash)| spread(hash));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exactly_the_names_that_were_added_are_found_whether_or_not_they_are_a_series() {
        let (place, mut rng) = (Place { file: "".into(), line: 0 }, fastrand::Rng::with_seed(1));
        for (count, odd_one) in [(30, None), (30, Some("r07")), (30, Some("r99999999")), (CACHED + 30, Some("other"))] {
            let mut table = NameTable::default();
            let names: Vec<String> = (3..count).map(|at| format!("r{at}")).chain(odd_one.map(Into::into)).collect();
            names.iter().for_each(|name| _ = table.add(name, &place).unwrap());
            for at in (0..names.len()).chain(std::iter::repeat_with(|| rng.usize(..names.len())).take(200)) {
                assert_eq!(table.find(&names[at]), Some(at));
            }
            for stranger in
                ["", "r", "r2", "r05", "r+5", "s5", "5", "r5x", &format!("r{count}"), "r99999999999999999999"]
            {
                assert_eq!(table.find(stranger), None, "{stranger}");
            }
        }
    }
}
