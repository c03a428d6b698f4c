//! The parts of a model that share no row or column.

use crate::linalg::NONE;
use crate::model::Lp;

/// Rows and columns, each in rising order.
#[derive(Default)]
pub struct Block {
    pub rows: Vec<u32>,
    pub cols: Vec<u32>,
    pub nonzeros: usize,
}

/// The connected parts, largest first. Small ones are put together until they have `least` nonzeros.
pub fn independent_blocks(lp: &Lp, least: usize) -> Vec<Block> {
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
    let mut sizes = vec![0; lp.m()];
    (0..lp.m()).for_each(|i| sizes[find(&mut leader, i as u32) as usize] += lp.rows.len_of(i));

    // `open` is the block that small parts go to.
    let (mut blocks, mut open, mut block_of) = (vec![Block::default()], 0, vec![NONE; lp.m()]);
    for i in 0..lp.m() {
        let first = find(&mut leader, i as u32) as usize;
        if first == i {
            if sizes[i] >= least || blocks[open].nonzeros >= least {
                open = if sizes[i] < least { blocks.len() } else { open };
                blocks.push(Block::default());
            }
            block_of[i] = if sizes[i] < least { open } else { blocks.len() - 1 } as u32;
            blocks[block_of[i] as usize].nonzeros += sizes[i];
        }
        block_of[i] = block_of[first];
        blocks[block_of[i] as usize].rows.push(i as u32);
    }
    for j in 0..lp.n() {
        let at = lp.cols.slices(j).0.first().map_or(open, |&row| block_of[row as usize] as usize);
        blocks[at].cols.push(j as u32);
    }
    blocks.retain(|block| block.rows.len() + block.cols.len() > 0);
    blocks.sort_by_key(|block| std::cmp::Reverse(block.nonzeros));
    blocks
}
