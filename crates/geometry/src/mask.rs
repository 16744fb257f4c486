//! A binary mask on a box of voxels.

use std::ops::Range;

use glam::IVec3;

use crate::SetBits;

/// The offsets to a voxel's six face neighbours.
pub const FACE_STEPS: [IVec3; 6] = [IVec3::X, IVec3::NEG_X, IVec3::Y, IVec3::NEG_Y, IVec3::Z, IVec3::NEG_Z];

/// The offsets to a voxel's 26 neighbours. The first 13 lead to lower voxel numbers, and are the opposites of the rest.
pub fn corner_steps() -> impl Iterator<Item = IVec3> + Clone {
    (0..27)
        .map(|k| IVec3::new(k % 3, k / 3 % 3, k / 9) - 1)
        .filter(|&step| step != IVec3::ZERO)
}

/// One bit per voxel. Voxels are numbered with x varying fastest.
#[derive(Clone)]
pub struct Mask {
    pub size: IVec3,
    bits: Vec<u64>,
}

/// A voxel's linear index in a grid of this size, with x varying fastest; `None` outside the grid.
#[inline]
pub fn voxel_number(size: IVec3, index: IVec3) -> Option<usize> {
    (index.cmpge(IVec3::ZERO).all() && index.cmplt(size).all())
        .then(|| ((index.z * size.y + index.y) * size.x + index.x) as usize)
}

#[inline]
pub fn voxel_index(size: IVec3, number: usize) -> IVec3 {
    let number = number as i32;
    IVec3::new(number % size.x, number / size.x % size.y, number / size.x / size.y)
}

impl Mask {
    pub fn new(size: IVec3) -> Self {
        Self {
            size,
            bits: vec![0; (size.element_product() as usize).div_ceil(64)],
        }
    }

    /// A mask of the given voxels, ignoring any outside the box.
    pub fn of(size: IVec3, indices: impl IntoIterator<Item = IVec3>) -> Self {
        let mut mask = Self::new(size);
        indices.into_iter().for_each(|index| mask.set(index, true));
        mask
    }

    /// The voxel's linear index; `None` outside the box.
    #[inline]
    pub fn number(&self, index: IVec3) -> Option<usize> {
        voxel_number(self.size, index)
    }

    #[inline]
    pub fn index_of(&self, number: usize) -> IVec3 {
        voxel_index(self.size, number)
    }

    #[inline]
    pub fn has(&self, index: IVec3) -> bool {
        self.number(index).is_some_and(|number| self.has_number(number))
    }

    #[inline]
    pub fn has_number(&self, number: usize) -> bool {
        self.bits[number / 64] >> (number % 64) & 1 == 1
    }

    #[inline]
    pub fn insert_number(&mut self, number: usize) {
        self.bits[number / 64] |= 1 << (number % 64);
    }

    pub fn insert_numbers(&mut self, mut numbers: Range<usize>) {
        while !numbers.is_empty() {
            let count = numbers.len().min(64 - numbers.start % 64);
            self.bits[numbers.start / 64] |= u64::MAX >> (64 - count) << (numbers.start % 64);
            numbers.start += count;
        }
    }

    pub fn set(&mut self, index: IVec3, is_in: bool) {
        if let Some(number) = self.number(index) {
            let word = &mut self.bits[number / 64];
            *word = *word & !(1 << (number % 64)) | u64::from(is_in) << (number % 64);
        }
    }

    pub fn count(&self) -> usize {
        self.bits.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn indices(&self) -> impl Iterator<Item = IVec3> + '_ {
        self.bits
            .iter()
            .enumerate()
            .flat_map(move |(place, &word)| SetBits(word).map(move |bit| self.index_of(64 * place + bit)))
    }

    /// The mask's voxels that share a face with a voxel outside it.
    pub fn border(&self) -> impl Iterator<Item = IVec3> + '_ {
        let words = self.bits.iter().enumerate().filter(|(_, word)| **word != 0);
        words
            .flat_map(|(place, &word)| SetBits(word & !self.surely_inner(place)).map(move |bit| 64 * place + bit))
            .map(|number| self.index_of(number))
            .filter(|&index| FACE_STEPS.iter().any(|&step| !self.has(index + step)))
    }

    /// The voxels of one word whose six neighbours are all set; none if the word touches a side of the box.
    fn surely_inner(&self, place: usize) -> u64 {
        let first = self.index_of(64 * place);
        if first.min_element() == 0 || first.cmpge(self.size - IVec3::new(64, 1, 1)).any() {
            return 0;
        }
        let word_from = |number: usize| {
            let [low, high] = [0, 1].map(|next| u128::from(self.bits.get(number / 64 + next).copied().unwrap_or(0)));
            ((high << 64 | low) >> (number % 64)) as u64
        };
        [1, self.size.x, self.size.x * self.size.y]
            .map(|stride| word_from(64 * place - stride as usize) & word_from(64 * place + stride as usize))
            .into_iter()
            .fold(u64::MAX, |all, pair| all & pair)
    }

    pub fn add(&mut self, other: &Mask) {
        self.bits
            .iter_mut()
            .zip(&other.bits)
            .for_each(|(own, other)| *own |= other);
    }

    pub fn subtract(&mut self, other: &Mask) {
        self.bits
            .iter_mut()
            .zip(&other.bits)
            .for_each(|(own, other)| *own &= !other);
    }

    pub fn count_shared(&self, other: &Mask) -> usize {
        self.bits
            .iter()
            .zip(&other.bits)
            .map(|(own, other)| (own & other).count_ones() as usize)
            .sum()
    }

    pub fn dilated(&self) -> Mask {
        let mut grown = self.clone();
        for index in self.border() {
            FACE_STEPS.iter().for_each(|&step| grown.set(index + step, true));
        }
        grown
    }

    pub fn eroded(&self) -> Mask {
        let mut shrunk = self.clone();
        self.border().for_each(|index| shrunk.set(index, false));
        shrunk
    }

    /// The 6-connected components, largest first.
    pub fn components(&self) -> Vec<Vec<IVec3>> {
        let (mut left, mut pieces) = (self.clone(), Vec::new());
        for seed in self.indices() {
            if !left.has(seed) {
                continue;
            }
            left.set(seed, false);
            let (mut piece, mut next) = (vec![seed], 0);
            while let Some(&index) = piece.get(next) {
                for beside in FACE_STEPS.map(|step| index + step) {
                    if left.has(beside) {
                        left.set(beside, false);
                        piece.push(beside);
                    }
                }
                next += 1;
            }
            pieces.push(piece);
        }
        pieces.sort_by_key(|piece| std::cmp::Reverse(piece.len()));
        pieces
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_border_of_random_runs_is_what_a_look_at_each_voxel_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for width in [5, 64, 131, 256] {
            let size = IVec3::new(width, 6, 5);
            let (mut mask, mut is_in) = (Mask::new(size), Vec::new());
            while is_in.len() < size.element_product() as usize {
                let end = (is_in.len() + random.usize(..200)).min(size.element_product() as usize);
                mask.insert_numbers(is_in.len()..end);
                is_in.resize(end, true);
                is_in.extend([false; 2]);
            }
            let has = |index: IVec3| voxel_number(size, index).is_some_and(|number| is_in[number]);
            let all = (0..size.element_product() as usize).map(|number| voxel_index(size, number));
            let border = all.filter(|&index| has(index) && !FACE_STEPS.iter().all(|&step| has(index + step)));
            assert!(mask.border().eq(border), "{width}");
        }
    }

    #[test]
    fn dilating_and_eroding_closes_a_slit() {
        let block = (0..125).map(|k| IVec3::new(k % 5, k / 5 % 5, k / 25) + 2);
        let slit = Mask::of(IVec3::splat(9), block.filter(|index| index.x != 5));
        assert_eq!(slit.components().iter().map(Vec::len).collect::<Vec<_>>(), [75, 25]);
        let closed = slit.dilated().eroded();
        assert_eq!((closed.components().len(), closed.count(), closed.count_shared(&slit)), (1, 109, 100));
    }
}
