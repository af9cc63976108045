//! Packs a list of numbers into as many bits as have ever changed.
//!
//! A state records which binary digits differ from those of the initial state. A digit gets its bit
//! when it first changes, so no bound has to be known in advance, and the states stored before stay
//! valid. Going from one state to another costs the digits that differ, and one pass over the words.

/// Which bit stands for which digit of which number.
pub(crate) struct Packing {
    /// By number and digit.
    positions: Vec<Vec<u32>>,
    /// By bit: the number, and the digit.
    owners: Vec<(u32, u8)>,
}

const NO_BIT: u32 = u32::MAX;

impl Packing {
    pub(crate) fn new(numbers: usize) -> Self {
        Self { positions: vec![Vec::new(); numbers], owners: Vec::new() }
    }

    /// Changes one number of a packed state.
    #[inline]
    pub(crate) fn change(&mut self, words: &mut Vec<u64>, number: usize, from: u64, to: u64) {
        let mut digits = from ^ to;
        while digits != 0 {
            let digit = digits.trailing_zeros() as usize;
            digits &= digits - 1;
            let bit = match self.positions[number].get(digit) {
                Some(&bit) if bit != NO_BIT => bit as usize,
                _ => self.new_bit(number, digit),
            };
            if words.len() <= bit / 64 {
                words.resize(bit / 64 + 1, 0);
            }
            words[bit / 64] ^= 1 << (bit % 64);
        }
    }

    #[cold]
    fn new_bit(&mut self, number: usize, digit: usize) -> usize {
        let (digits, bit) = (&mut self.positions[number], self.owners.len());
        digits.resize(digits.len().max(digit + 1), NO_BIT);
        let narrow = |index: usize| u32::try_from(index).expect("a net has fewer than 2^26 counts");
        digits[digit] = narrow(bit);
        self.owners.push((narrow(number), digit as u8));
        bit
    }

    /// Calls `each` with every number and digit, as a mask, in which two states differ.
    #[inline]
    pub(crate) fn differences(&self, a: &[u64], b: &[u64], mut each: impl FnMut(usize, u64)) {
        let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
        for (at, word) in long.iter().enumerate() {
            let mut differing = word ^ short.get(at).unwrap_or(&0);
            while differing != 0 {
                let (number, digit) = self.owners[64 * at + differing.trailing_zeros() as usize];
                differing &= differing - 1;
                each(number as usize, 1 << digit);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn states_packed_at_any_time_unpack_to_their_numbers() {
        let (mut rng, mut packing) = (fastrand::Rng::with_seed(1), Packing::new(9));
        let (mut words, mut numbers, mut states) = (Vec::new(), [0_u64; 9], Vec::new());
        for _ in 0..200 {
            let (at, value) = (rng.usize(..9), rng.u64(..) >> rng.u32(..64));
            packing.change(&mut words, at, std::mem::replace(&mut numbers[at], value), value);
            states.push((words.clone(), numbers));
        }
        for (other, expected) in &states {
            let mut unpacked = numbers;
            packing.differences(&words, other, |at, digit| unpacked[at] ^= digit);
            assert_eq!(&unpacked, expected);
        }
    }
}
