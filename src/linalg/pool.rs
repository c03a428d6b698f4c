//! Many growable lists in one array. A list that outgrows its room moves to the end with twice as much.

use super::{reserve, with_room};

/// A sparse entry in twelve bytes, so that a list is one stream of memory.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, packed(4))]
pub struct Entry {
    value: f64,
    index: u32,
}

impl Entry {
    #[inline(always)]
    pub fn new(index: usize, value: f64) -> Entry {
        Entry { value, index: index as u32 }
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.index as usize
    }

    #[inline(always)]
    pub fn value(self) -> f64 {
        self.value
    }
}

#[derive(Debug, Clone, Copy)]
struct Span {
    start: u32,
    len: u32,
    room: u32,
}

#[derive(Debug, Clone, Default)]
pub struct Pool<T> {
    spans: Vec<Span>,
    items: Vec<T>,
}

impl<T: Copy + Default> Pool<T> {
    pub fn with_capacity(lists: usize, items: usize) -> Pool<T> {
        Pool { spans: with_room(lists), items: with_room(items) }
    }

    pub fn copy_from(&mut self, other: &Pool<T>) {
        self.spans.clone_from(&other.spans);
        self.items.clone_from(&other.items);
    }

    /// Starts afresh with one empty list for each amount of room.
    pub fn reset(&mut self, rooms: impl Iterator<Item = usize>) {
        let mut end = 0;
        self.spans.clear();
        reserve(&mut self.spans, rooms.size_hint().0);
        self.spans.extend(rooms.map(|room| {
            end += room;
            Span { start: (end - room) as u32, len: 0, room: room as u32 }
        }));
        self.resize(end);
    }

    fn resize(&mut self, len: usize) {
        assert!(len <= u32::MAX as usize, "a sparse structure has more than 2^32 entries");
        let more = len.saturating_sub(self.items.len());
        reserve(&mut self.items, more);
        self.items.resize(len, T::default());
    }

    pub fn add_list(&mut self, items: impl Iterator<Item = T>) {
        let start = self.items.len();
        reserve(&mut self.items, items.size_hint().1.unwrap_or(0));
        self.items.extend(items);
        self.resize(self.items.len());
        let len = (self.items.len() - start) as u32;
        self.spans.push(Span { start: start as u32, len, room: len });
    }

    /// Of the items and their room.
    pub fn bytes(&self) -> usize {
        self.items.capacity() * size_of::<T>()
    }

    #[inline(always)]
    pub fn len_of(&self, list: usize) -> usize {
        self.spans[list].len as usize
    }

    #[inline(always)]
    pub fn get(&self, list: usize) -> &[T] {
        let Span { start, len, .. } = self.spans[list];
        &self.items[start as usize..start as usize + len as usize]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, list: usize) -> &mut [T] {
        let Span { start, len, .. } = self.spans[list];
        &mut self.items[start as usize..start as usize + len as usize]
    }

    #[inline(always)]
    pub fn push(&mut self, list: usize, item: T) {
        if self.spans[list].len == self.spans[list].room {
            self.grow(list);
        }
        let span = &mut self.spans[list];
        self.items[(span.start + span.len) as usize] = item;
        span.len += 1;
    }

    #[inline(never)]
    fn grow(&mut self, list: usize) {
        let (Span { start, len, .. }, end) = (self.spans[list], self.items.len());
        let room = 2 * len as usize + 4;
        self.resize(end + room);
        self.items.copy_within(start as usize..(start + len) as usize, end);
        self.spans[list] = Span { start: end as u32, len, room: room as u32 };
    }

    #[inline(always)]
    pub fn swap_remove(&mut self, list: usize, at: usize) -> T {
        let items = self.get_mut(list);
        let item = items[at];
        items[at] = items[items.len() - 1];
        self.spans[list].len -= 1;
        item
    }

    #[inline]
    pub fn retain(&mut self, list: usize, mut keep: impl FnMut(T) -> bool) {
        let (items, mut kept) = (self.get_mut(list), 0);
        for at in 0..items.len() {
            items[kept] = items[at];
            kept += usize::from(keep(items[at]));
        }
        self.spans[list].len = kept as u32;
    }
}
