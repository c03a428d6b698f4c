//! One triangular solve over a range of slots.
//!
//! A *marked* sweep keeps a bit for each slot that may be nonzero and visits only those, which makes
//! it hypersparse: it needs no search for a topological order, as the slots are in one already. An
//! unmarked sweep tests every slot, which is faster once most are touched.

use crate::linalg::{Entry, Pool};
use std::ops::Range;

#[derive(Default)]
pub struct Workspace {
    /// All zero between solves.
    pub value: Vec<f64>,
    /// All clear between sweeps.
    marks: Vec<u64>,
}

/// What a sweep does at a nonzero slot: it returns the multiple of that slot's list to subtract.
pub trait Visit: FnMut(usize, &mut f64) -> f64 {}
impl<F: FnMut(usize, &mut f64) -> f64> Visit for F {}

/// What a visit to a slot costs beside the entries of its list: mostly a mispredicted branch.
const VISIT_WORK: usize = 8;

impl Workspace {
    pub fn resize(&mut self, slots: usize) {
        self.value.resize(slots, 0.0);
        self.marks.resize(slots.div_ceil(64), 0);
    }

    #[inline(always)]
    pub fn mark(&mut self, slot: usize) {
        self.marks[slot / 64] |= 1 << (slot % 64);
    }

    /// Adds a right-hand side, whose indices `slot_of` turns into slots.
    pub fn load(&mut self, rhs: impl Iterator<Item = (usize, f64)>, slot_of: &[u32], marked: bool) {
        for (index, value) in rhs {
            let slot = slot_of[index] as usize;
            self.value[slot] += value;
            if marked {
                self.marks[slot / 64] |= u64::from(value != 0.0) << (slot % 64);
            }
        }
    }

    /// Clears the marks of the words that these slots touch, inside the range only.
    pub fn unmark(&mut self, slots: Range<usize>) {
        if !slots.is_empty() {
            for word in slots.start / 64..slots.end.div_ceil(64) {
                self.marks[word] &= !mask(word, &slots);
            }
        }
    }

    /// Visits one slot. Returns the work done.
    #[inline(always)]
    pub fn step<const MARKED: bool>(&mut self, slot: usize, lists: &Pool<Entry>, visit: &mut impl Visit) -> usize {
        let (value, marks) = (&mut self.value[..], &mut self.marks[..]);
        let factor = visit(slot, &mut value[slot]);
        if factor == 0.0 {
            return VISIT_WORK;
        }
        let list = lists.get(slot);
        for entry in list {
            let i = entry.index();
            value[i] -= factor * entry.value();
            if MARKED {
                marks[i / 64] |= 1 << (i % 64);
            }
        }
        VISIT_WORK + list.len()
    }

    /// Visits the nonzero slots of a range, upward or downward. Returns the work done.
    #[inline(always)]
    pub fn sweep<const MARKED: bool, const UP: bool>(
        &mut self,
        slots: Range<usize>,
        lists: &Pool<Entry>,
        visit: &mut impl Visit,
    ) -> usize {
        let mut work = 0;
        if !MARKED {
            for at in 0..slots.len() {
                let slot = if UP { slots.start + at } else { slots.end - 1 - at };
                if self.value[slot] != 0.0 {
                    work += self.step::<false>(slot, lists, visit);
                }
            }
        } else if !slots.is_empty() {
            let mut words = slots.start / 64..slots.end.div_ceil(64);
            while let Some(word) = next_marked::<UP>(&self.marks, &mut words) {
                let inside = mask(word, &slots);
                while let bits @ 1.. = self.marks[word] & inside {
                    let bit = if UP { bits.trailing_zeros() } else { bits.ilog2() };
                    self.marks[word] ^= 1 << bit;
                    work += self.step::<true>(64 * word + bit as usize, lists, visit);
                }
            }
        }
        work
    }
}

/// Takes words off one end of the range, up to and including the first with a mark.
#[inline(always)]
fn next_marked<const UP: bool>(marks: &[u64], words: &mut Range<usize>) -> Option<usize> {
    let clear = |block: &[u64; 8]| block.iter().fold(0, |any, word| any | word) == 0;
    loop {
        let word = if UP { words.next()? } else { words.next_back()? };
        if marks[word] != 0 {
            return Some(word);
        }
        if word % 8 == 0 {
            let rest = &marks[words.clone()];
            if UP {
                words.start += 8 * rest.as_chunks().0.iter().take_while(|block| clear(block)).count();
            } else {
                words.end -= 8 * rest.as_rchunks().1.iter().rev().take_while(|block| clear(block)).count();
            }
        }
    }
}

/// The bits of a word that stand for slots in the range, which must touch the word.
#[inline(always)]
fn mask(word: usize, slots: &Range<usize>) -> u64 {
    (u64::MAX << slots.start.saturating_sub(64 * word)) & (u64::MAX >> (64 * word + 64).saturating_sub(slots.end))
}
