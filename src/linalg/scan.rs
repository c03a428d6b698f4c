//! Passes over every variable that take no branch, and so vectorise. They are most of a re-solve with few pivots.
//!
//! The items should be zipped slices, and the closures should join their tests with `&` and `|`.

use super::Isa;

#[inline(always)]
pub fn all_hold<T>(items: impl Iterator<Item = T>, holds: impl Fn(T) -> bool) -> bool {
    Isa::best().run(
        #[inline(always)]
        || {
            let mut faults = 0_u64;
            for item in items {
                faults |= u64::from(!holds(item));
            }
            faults == 0
        },
    )
}

/// The places of the items for which something holds, in order.
#[inline(always)]
pub fn places<T>(items: impl ExactSizeIterator<Item = T>, holds: impl Fn(T) -> bool) -> Vec<usize> {
    let mut flags = vec![0_u8; items.len().next_multiple_of(8)];
    each(flags.iter_mut().zip(items), |(flag, item)| *flag = u8::from(holds(item)));
    flagged(&flags)
}

#[inline(always)]
pub fn each<T>(items: impl Iterator<Item = T>, mut visit: impl FnMut(T)) {
    Isa::best().run(
        #[inline(always)]
        || {
            for item in items {
                visit(item);
            }
        },
    );
}

fn flagged(flags: &[u8]) -> Vec<usize> {
    let count = flags.iter().map(|&flag| u32::from(flag)).sum::<u32>() as usize;
    let (mut found, mut len) = (vec![0; count + 1], 0);
    for (word, flags) in flags.as_chunks::<8>().0.iter().enumerate().filter(|(_, flags)| **flags != [0; 8]) {
        for (at, &flag) in flags.iter().enumerate() {
            found[len] = 8 * word + at;
            len += usize::from(flag);
        }
    }
    found.truncate(count);
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scan_finds_what_a_filter_does() {
        let mut rng = fastrand::Rng::with_seed(0);
        for len in 0..100 {
            let (values, limit): (Vec<f64>, f64) = ((0..len).map(|_| rng.f64()).collect(), 1.2 * rng.f64());
            let expected: Vec<usize> = (0..len).filter(|&at| values[at] < limit).collect();
            assert_eq!(places(values.iter(), |&value| value < limit), expected);
            assert_eq!(all_hold(values.iter(), |&value| value < limit), expected.len() == len);
        }
    }
}
