//! Changes to a [`Matrix`] in place. Those that add entries do not allocate if room was reserved.

use super::Matrix;

impl Matrix {
    /// Sets one entry. Zero removes it.
    pub fn set(&mut self, line: usize, index: usize, value: f64) {
        let found = self.line(line).position(|(i, _)| i == index).map(|at| self.start[line] + at);
        match (found, value != 0.0) {
            (Some(at), true) => self.value[at] = value,
            (Some(at), false) => {
                self.index.remove(at);
                self.value.remove(at);
                self.start[line + 1..].iter_mut().for_each(|start| *start -= 1);
            }
            (None, true) => {
                self.index.insert(self.start[line + 1], index as u32);
                self.value.insert(self.start[line + 1], value);
                self.start[line + 1..].iter_mut().for_each(|start| *start += 1);
            }
            (None, false) => {}
        }
    }

    /// Appends the lines of `block`.
    pub fn append_lines(&mut self, block: &Matrix) {
        (0..block.lines()).for_each(|line| self.push_line(block.line(line)));
    }

    /// Adds an index for each line of `block`, which is the transpose of the new part.
    pub fn append_indices(&mut self, block: &Matrix) {
        let of_line = |at: usize| block.line(at).map(move |(line, value)| (line, at, value));
        let mut entries: Vec<_> = (0..block.lines()).flat_map(of_line).collect();
        entries.sort_by_key(|&(line, ..)| line);
        let first = self.width;
        self.insert_sorted(entries.iter().map(|&(line, at, value)| (line, (first + at) as u32, value)));
        self.width += block.lines();
    }

    /// Appends entries to their lines. Each is a line, an index and a value, and they are in the order of the lines.
    pub fn insert_sorted(&mut self, entries: impl DoubleEndedIterator<Item = (usize, u32, f64)> + ExactSizeIterator) {
        // Runs of lines move up by the entries that are added before them, the last run first.
        let (mut end, mut moved_from) = (self.nonzeros(), self.start.len());
        self.index.resize(end + entries.len(), 0);
        self.value.resize(end + entries.len(), 0.0);
        for (before, (line, index, value)) in entries.enumerate().rev() {
            if line + 1 < moved_from {
                let (run, shift) = (self.start[line + 1], before + 1);
                self.index.copy_within(run..end, run + shift);
                self.value.copy_within(run..end, run + shift);
                self.start[line + 1..moved_from].iter_mut().for_each(|start| *start += shift);
                (end, moved_from) = (run, line + 1);
            }
            (self.index[end + before], self.value[end + before]) = (index, value);
        }
    }

    pub fn drop_zeros(&mut self) {
        let (mut kept, mut from) = (0, 0);
        for line in 0..self.lines() {
            for at in std::mem::replace(&mut from, self.start[line + 1])..from {
                (self.index[kept], self.value[kept]) = (self.index[at], self.value[at]);
                kept += usize::from(self.value[at] != 0.0);
            }
            self.start[line + 1] = kept;
        }
        self.index.truncate(kept);
        self.value.truncate(kept);
    }

    /// Removes these lines and indices. The others keep their order.
    pub fn delete(&mut self, lines: &[usize], indices: &[usize]) {
        let (lines, indices) = (all_but(lines, self.lines()), &all_but(indices, self.width));
        let new_index = renumbering(indices);
        let (mut kept_lines, mut kept, mut from) = (0, 0, 0);
        for (line, &keep) in lines.iter().enumerate() {
            let entries = std::mem::replace(&mut from, self.start[line + 1])..from;
            if keep {
                for at in entries {
                    let i = self.index[at] as usize;
                    (self.index[kept], self.value[kept]) = (new_index[i], self.value[at]);
                    kept += usize::from(indices[i]);
                }
                kept_lines += 1;
                self.start[kept_lines] = kept;
            }
        }
        self.start.truncate(kept_lines + 1);
        self.index.truncate(kept);
        self.value.truncate(kept);
        self.width = indices.iter().filter(|&&keep| keep).count();
    }
}

/// Each item's place among those that are kept, or [`super::NONE`].
pub fn renumbering(keep: &[bool]) -> Vec<u32> {
    let mut places = 0..;
    keep.iter().map(|&keep| keep.then(|| places.next()).flatten().unwrap_or(super::NONE)).collect()
}

/// Keeps the flagged values.
pub fn retain<T>(values: &mut Vec<T>, keep: &[bool]) {
    let mut keep = keep.iter();
    values.retain(|_| keep.next() == Some(&true));
}

/// Removes the values at these places, which are in rising order and may lie beyond the end. Only the later values move.
pub fn remove<T: Copy>(values: &mut Vec<T>, places: &[usize]) {
    let (len, places) = (values.len(), &places[..places.partition_point(|&at| at < values.len())]);
    for (before, &at) in places.iter().enumerate() {
        values.copy_within(at + 1..places.get(before + 1).copied().unwrap_or(len), at - before);
    }
    values.truncate(len - places.len());
}

/// Flags for so many items, which are set except at these places.
pub fn all_but(places: &[usize], count: usize) -> Vec<bool> {
    let mut keep = vec![true; count];
    places.iter().for_each(|&at| keep[at] = false);
    keep
}
