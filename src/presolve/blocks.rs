//! The parts of a model that share no row or column.

use crate::linalg::NONE;
use crate::model::Lp;

/// Rows and columns, each in rising order.
#[derive(Default)]
pub struct BlockIndices {
    pub rows: Vec<u32>,
    pub cols: Vec<u32>,
    pub nonzeros: usize,
}

/// For each variable, the number of its connected component; and how many there are.
pub fn components(lp: &Lp) -> (Vec<u32>, usize) {
    let mut leader: Vec<u32> = (0..lp.m() as u32).collect();
    let find = |leader: &mut [u32], mut row: u32| {
        while leader[row as usize] != row {
            leader[row as usize] = leader[leader[row as usize] as usize];
            row = leader[row as usize];
        }
        row
    };
    for rows in (0..lp.n()).map(|j| lp.cols.slices(j).0).filter(|rows| rows.len() > 1) {
        let mut first = find(&mut leader, rows[0]);
        for &row in &rows[1..] {
            let other = find(&mut leader, row);
            leader[first.max(other) as usize] = first.min(other);
            first = first.min(other);
        }
    }
    let (mut component, mut count) = (vec![NONE; lp.variables()], 0);
    for j in (lp.n()..lp.variables()).chain(0..lp.n()) {
        let first_row = lp.column(j).next().map(|(i, _)| lp.n() + find(&mut leader, i as u32) as usize);
        component[j] = match first_row.filter(|&row| row != j) {
            Some(row) => component[row],
            None => {
                count += 1;
                count as u32 - 1
            }
        };
    }
    (component, count)
}

/// The connected components, largest first. Small ones are put together until they have `least` nonzeros.
pub fn independent_blocks(lp: &Lp, least: usize) -> Vec<BlockIndices> {
    let (component, count) = components(lp);
    let ((of_cols, of_rows), mut sizes) = (component.split_at(lp.n()), vec![0; count]);
    of_rows.iter().enumerate().for_each(|(i, &at)| sizes[at as usize] += lp.rows.len_of(i));

    // `open` is the block that small components go to.
    let (mut blocks, mut open, mut block_of) = (vec![BlockIndices::default()], 0, Vec::with_capacity(count));
    for size in sizes {
        if size >= least || (size > 0 && blocks[open].nonzeros >= least) {
            open = if size < least { blocks.len() } else { open };
            blocks.push(BlockIndices::default());
        }
        let at = if size < least { open } else { blocks.len() - 1 };
        block_of.push(at);
        blocks[at].nonzeros += size;
    }
    of_rows.iter().zip(0..).for_each(|(&at, i)| blocks[block_of[at as usize]].rows.push(i));
    of_cols.iter().zip(0..).for_each(|(&at, j)| blocks[block_of[at as usize]].cols.push(j));
    blocks.retain(|block| block.rows.len() + block.cols.len() > 0);
    blocks.sort_by_key(|block| std::cmp::Reverse(block.nonzeros));
    blocks
}
