//! One triangular solve over a range of slots.
//!
//! A *marked* sweep keeps a bit for each slot that may be nonzero and visits only those, which makes
//! it hypersparse: it needs no search for a topological order, as the slots are in one already. A flag
//! for each block of the bits lets it skip nearly all of them. An unmarked sweep tests every slot, which is faster once most are touched.

use crate::linalg::{Entry, Pool, reserve};
use std::ops::Range;

#[derive(Default)]
pub struct Workspace {
    /// All zero between solves.
    pub value: Vec<f64>,
    /// All clear between sweeps.
    marks: Vec<u64>,
    /// Zero if the block has no marks, and else 1.
    flags: Vec<u8>,
}

/// The slots of a block.
const BLOCK: usize = 2048;

/// What a sweep does at a nonzero slot: it returns the multiple of that slot's list to subtract.
pub trait Visit: FnMut(usize, &mut f64) -> f64 {}
impl<F: FnMut(usize, &mut f64) -> f64> Visit for F {}

/// What a visit to a slot costs beside the entries of its list: mostly a mispredicted branch.
const VISIT_WORK: usize = 8;

impl Workspace {
    pub fn resize(&mut self, slots: usize) {
        let more = slots.saturating_sub(self.value.len());
        reserve(&mut self.value, more);
        self.value.resize(slots, 0.0);
        self.flags.resize(slots.div_ceil(BLOCK), 0);
        self.marks.resize(self.flags.len() * BLOCK / 64, 0);
    }

    #[inline(always)]
    pub fn mark(&mut self, slot: usize) {
        self.marks[slot / 64] |= 1 << (slot % 64);
        self.flags[slot / BLOCK] = 1;
    }

    /// Adds a right-hand side, whose indices `slot_of` turns into slots.
    pub fn load(&mut self, rhs: impl Iterator<Item = (usize, f64)>, slot_of: &[u32], marked: bool) {
        for (index, value) in rhs {
            let slot = slot_of[index] as usize;
            self.value[slot] += value;
            if marked {
                self.marks[slot / 64] |= u64::from(value != 0.0) << (slot % 64);
                self.flags[slot / BLOCK] = 1;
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
        let (value, marks, flags) = (&mut self.value[..], &mut self.marks[..], &mut self.flags[..]);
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
                flags[i / BLOCK] = 1;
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
            let mut blocks = slots.start / BLOCK..slots.end.div_ceil(BLOCK);
            while let Some(block) = next_flagged::<UP>(&self.flags, &mut blocks) {
                let all = block * BLOCK / 64..(block + 1) * BLOCK / 64;
                let mut words = all.start.max(slots.start / 64)..all.end.min(slots.end.div_ceil(64));
                while let Some(word) = next_marked::<UP>(&self.marks, &mut words) {
                    let inside = mask(word, &slots);
                    while let bits @ 1.. = self.marks[word] & inside {
                        let bit = if UP { bits.trailing_zeros() } else { bits.ilog2() };
                        self.marks[word] ^= 1 << bit;
                        work += self.step::<true>(64 * word + bit as usize, lists, visit);
                    }
                }
                self.flags[block] = u8::from(self.marks[all].iter().fold(0, |any, word| any | word) != 0);
            }
        }
        work
    }
}

/// Takes blocks off one end of the range, up to and including the first with a flag.
#[inline(always)]
fn next_flagged<const UP: bool>(flags: &[u8], blocks: &mut Range<usize>) -> Option<usize> {
    let rest = &flags[blocks.clone()];
    let block = blocks.start + if UP { memchr::memchr(1, rest) } else { memchr::memrchr(1, rest) }?;
    *blocks = if UP { block + 1..blocks.end } else { blocks.start..block };
    Some(block)
}

/// The same for words with a mark.
#[inline(always)]
fn next_marked<const UP: bool>(marks: &[u64], words: &mut Range<usize>) -> Option<usize> {
    if UP { words.find(|&word| marks[word] != 0) } else { words.rfind(|&word| marks[word] != 0) }
}

/// The bits of a word that stand for slots in the range, which must touch the word.
#[inline(always)]
fn mask(word: usize, slots: &Range<usize>) -> u64 {
    (u64::MAX << slots.start.saturating_sub(64 * word)) & (u64::MAX >> (64 * word + 64).saturating_sub(slots.end))
}
