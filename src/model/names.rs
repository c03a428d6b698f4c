//! The names of a model's rows or columns, in one string. An empty name is no name.

#[derive(Debug, Clone, Default)]
pub struct Names {
    text: String,
    /// May be shorter than the model: the rest have no names.
    spans: Vec<(usize, usize)>,
}

impl Names {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn get(&self, at: usize) -> &str {
        self.spans.get(at).map_or("", |&(start, end)| &self.text[start..end])
    }

    pub fn try_reserve(&mut self, name: &str) -> Result<(), std::collections::TryReserveError> {
        self.text.try_reserve(name.len())?;
        self.spans.try_reserve(1)
    }

    pub fn set(&mut self, at: usize, name: &str) {
        if at >= self.spans.len() {
            self.spans.resize(at + 1, (0, 0));
        }
        self.spans[at] = (self.text.len(), self.text.len() + name.len());
        self.text.push_str(name);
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
