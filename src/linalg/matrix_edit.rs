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

    /// Lengthens each line by that of `block`, whose indices follow this matrix's.
    pub fn append_indices(&mut self, block: &Matrix) {
        // Runs of lines move up by the entries that are added before them, the last run first.
        let mut end = self.nonzeros();
        self.index.resize(end + block.nonzeros(), 0);
        self.value.resize(end + block.nonzeros(), 0.0);
        for line in (0..self.lines()).rev().filter(|&line| block.len_of(line) > 0) {
            let (run, shift) = (self.start[line + 1], block.start[line + 1]);
            self.index.copy_within(run..end, run + shift);
            self.value.copy_within(run..end, run + shift);
            for (at, (i, value)) in (run + block.start[line]..).zip(block.line(line)) {
                (self.index[at], self.value[at]) = ((self.width + i) as u32, value);
            }
            end = run;
        }
        self.start.iter_mut().zip(&block.start).for_each(|(start, added)| *start += added);
        self.width += block.width;
    }

    /// Keeps the flagged lines and indices, in their order.
    pub fn retain(&mut self, lines: &[bool], indices: &[bool]) {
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
