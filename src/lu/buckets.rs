//! Rows or columns grouped by their number of entries, in doubly linked lists.

use crate::linalg::{NONE, refill};

/// Nodes `0..items` are the items; the node after them for each count heads that count's list.
#[derive(Default)]
pub struct Buckets {
    items: usize,
    next: Vec<u32>,
    previous: Vec<u32>,
}

impl Buckets {
    pub fn reset(&mut self, items: usize, most_count: usize) {
        self.items = items;
        for links in [&mut self.next, &mut self.previous] {
            refill(links, NONE, items + most_count + 1);
        }
    }

    #[inline]
    pub fn insert(&mut self, item: usize, count: usize) {
        let head = self.items + count;
        let first = std::mem::replace(&mut self.next[head], item as u32);
        (self.next[item], self.previous[item]) = (first, head as u32);
        if let Some(back) = self.previous.get_mut(first as usize) {
            *back = item as u32;
        }
    }

    #[inline]
    pub fn remove(&mut self, item: usize) {
        let (before, after) = (self.previous[item], self.next[item]);
        self.next[before as usize] = after;
        if let Some(back) = self.previous.get_mut(after as usize) {
            *back = before;
        }
    }

    #[inline]
    pub fn shift(&mut self, item: usize, count: usize) {
        self.remove(item);
        self.insert(item, count);
    }

    #[inline]
    pub fn first(&self, count: usize) -> Option<usize> {
        self.after(self.items + count)
    }

    #[inline]
    pub fn after(&self, node: usize) -> Option<usize> {
        self.next.get(node).filter(|&&next| next != NONE).map(|&next| next as usize)
    }
}
