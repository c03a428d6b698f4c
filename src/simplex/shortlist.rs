//! Finding the item of greatest merit without looking at them all.
//!
//! Invariant: every item whose merit is above the cutoff is on the list. The owner keeps it by
//! offering each item whose merit may have risen.

pub struct Shortlist {
    items: Vec<u32>,
    listed: Vec<bool>,
    cutoff: f64,
    /// The length that balances scanning the list against refilling it.
    target: usize,
    ranked: Vec<(f64, u32)>,
}

impl Shortlist {
    pub fn new(len: usize) -> Shortlist {
        let target = 20 + len.isqrt();
        Shortlist { items: Vec::new(), listed: vec![false; len], cutoff: f64::INFINITY, target, ranked: Vec::new() }
    }

    /// Forgets everything, after merits have changed without being offered.
    pub fn reset(&mut self) {
        self.items.drain(..).for_each(|item| self.listed[item as usize] = false);
        self.cutoff = f64::INFINITY;
    }

    /// Offers an item whose merit is `numerator / denominator`.
    #[inline(always)]
    pub fn offer(&mut self, item: usize, numerator: f64, denominator: f64) {
        if numerator > self.cutoff * denominator && !self.listed[item] {
            self.listed[item] = true;
            self.items.push(item as u32);
        }
    }

    /// The item of greatest merit, if any merit is positive.
    pub fn best(
        &mut self,
        all: impl ExactSizeIterator<Item = usize>,
        merit: impl Fn(usize) -> f64,
        work: &mut usize,
    ) -> Option<usize> {
        let (mut best, mut most, mut kept) = (None, 0.0, 0);
        *work += 3 * self.items.len();
        for at in 0..self.items.len() {
            let item = self.items[at];
            let value = merit(item as usize);
            let keep = value >= self.cutoff && value > 0.0;
            self.items[kept] = item;
            self.listed[item as usize] = keep;
            kept += usize::from(keep);
            if value > most {
                (best, most) = (Some(item as usize), value);
            }
        }
        self.items.truncate(kept);
        self.ranked.clear();
        if kept > 3 * self.target {
            self.ranked.extend(self.items.iter().map(|&item| (merit(item as usize), item)));
        } else if kept > 0 || self.cutoff == 0.0 {
            return best;
        } else {
            *work += 2 * all.len();
            self.ranked.extend(all.map(|item| (merit(item), item as u32)).filter(|(value, _)| *value > 0.0));
        }
        *work += 5 * self.ranked.len();
        self.keep_the_best_ranked()
    }

    fn keep_the_best_ranked(&mut self) -> Option<usize> {
        self.reset();
        self.cutoff = 0.0;
        if self.ranked.len() > self.target {
            self.cutoff = self.ranked.select_nth_unstable_by(self.target, |a, b| b.0.total_cmp(&a.0)).1.0;
            self.ranked.truncate(self.target);
        }
        for &(_, item) in &self.ranked {
            self.listed[item as usize] = true;
            self.items.push(item);
        }
        self.ranked.iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|&(_, item)| item as usize)
    }
}
