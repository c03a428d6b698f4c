//! The two ways to cut a line of an MPS file into fields.

/// No data line has more than six fields; the rest can only be a comment.
const MOST: usize = 8;
/// The columns of the fields in fixed format, from 0.
const FIXED: [(usize, usize); 6] = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)];

#[derive(Clone, Copy, Default)]
pub struct Fields<'a> {
    all: [&'a str; MOST],
    count: usize,
}

impl<'a> Fields<'a> {
    /// Fields that blanks separate.
    #[inline]
    pub fn free(line: &'a str) -> Fields<'a> {
        let (bytes, mut fields, mut at) = (line.as_bytes(), Fields::default(), 0);
        while fields.count < MOST {
            while at < bytes.len() && bytes[at] <= b' ' {
                at += 1;
            }
            let start = at;
            while at < bytes.len() && bytes[at] > b' ' {
                at += 1;
            }
            if start == at {
                break;
            }
            fields.push(&line[start..at]);
        }
        fields
    }

    /// The fields that are not blank, by column, if the line has nothing between the columns.
    pub fn fixed(line: &'a str) -> Option<Fields<'a>> {
        let offset = |column: usize| line.char_indices().nth(column).map_or(line.len(), |(at, _)| at);
        let (mut fields, mut done) = (Fields::default(), 0);
        for (k, (start, end)) in FIXED.into_iter().enumerate() {
            let (start, mut end) = (offset(start), offset(end));
            if line[done..start].bytes().any(|byte| byte != b' ') {
                return None;
            }
            if k == 4 && line[start..].starts_with('$') {
                return Some(fields);
            }
            if k == 5 {
                // The last number has nothing after it to run into.
                end += line[end..].find(' ').unwrap_or(line.len() - end);
            }
            if !line[start..end].trim().is_empty() {
                fields.push(line[start..end].trim());
            }
            done = end;
        }
        Some(fields)
    }

    #[inline]
    fn push(&mut self, field: &'a str) {
        self.all[self.count] = field;
        self.count += 1;
    }

    #[inline]
    pub fn get(&self) -> &[&'a str] {
        &self.all[..self.count]
    }

    /// Without the comment that a `$` starts at or after field `from`, unless that is a known name.
    #[inline]
    pub fn uncommented(&self, from: usize, is_name: impl Fn(&str) -> bool) -> &[&'a str] {
        let comment = (from..self.count).find(|&at| self.all[at].starts_with('$') && !is_name(self.all[at]));
        &self.all[..comment.unwrap_or(self.count)]
    }
}
