//! Rational numbers of any size. Those that fit two machine words need no allocation.

use std::cmp::Ordering;
use std::num::NonZeroI64;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

/// An exact fraction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rational(Form);

/// In lowest terms, with a positive denominator, and small whenever it can be.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    /// The numerator is not `i64::MIN`, so that it can be negated.
    Small(i64, NonZeroI64),
    Big(Box<BigRational>),
}

const UNIT: NonZeroI64 = NonZeroI64::new(1).unwrap();

fn small(numerator: i128, denominator: i128) -> Option<Rational> {
    let numerator = i64::try_from(numerator).ok().filter(|&n| n != i64::MIN)?;
    Some(Rational(Form::Small(numerator, NonZeroI64::new(denominator.try_into().ok()?)?)))
}

impl Rational {
    /// 0.
    pub const ZERO: Rational = Rational(Form::Small(0, UNIT));
    /// 1.
    pub const ONE: Rational = Rational(Form::Small(1, UNIT));

    /// The denominator is positive.
    fn reduced(numerator: i128, denominator: i128) -> Rational {
        let short = i64::try_from(numerator).ok().zip(i64::try_from(denominator).ok());
        let (numerator, denominator) = match short {
            Some((n, d)) => {
                let common = n.gcd(&d);
                ((n / common).into(), (d / common).into())
            }
            None => {
                let common = numerator.gcd(&denominator);
                (numerator / common, denominator / common)
            }
        };
        small(numerator, denominator).unwrap_or_else(|| {
            let big = BigRational::new_raw(numerator.into(), denominator.into());
            Rational(Form::Big(Box::new(big)))
        })
    }

    fn of_big(big: BigRational) -> Rational {
        let parts = big.numer().to_i128().zip(big.denom().to_i128());
        parts.and_then(|(n, d)| small(n, d)).unwrap_or_else(|| Rational(Form::Big(Box::new(big))))
    }

    fn big(&self) -> BigRational {
        match &self.0 {
            Form::Small(n, d) => BigRational::new_raw((*n).into(), d.get().into()),
            Form::Big(big) => (**big).clone(),
        }
    }

    #[inline(always)]
    fn parts(&self) -> Option<(i128, i128)> {
        match self.0 {
            Form::Small(n, d) => Some((n.into(), d.get().into())),
            Form::Big(_) => None,
        }
    }

    /// About how many times as long as on small numbers an operation on this one takes.
    #[inline]
    pub(crate) fn cost(&self) -> usize {
        match &self.0 {
            Form::Small(_, UNIT) => 1,
            Form::Small(..) => 4,
            Form::Big(big) => 2 * (big.numer().bits() + big.denom().bits()) as usize,
        }
    }

    /// How it compares with 0.
    #[inline]
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Form::Small(n, _) => n.cmp(&0),
            Form::Big(big) if big.is_negative() => Ordering::Less,
            Form::Big(_) => Ordering::Greater,
        }
    }

    /// Whether it is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Form::Small(0, _))
    }

    /// Whether it is an integer.
    #[inline]
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Form::Small(_, d) => *d == UNIT,
            Form::Big(big) => big.is_integer(),
        }
    }

    /// The number, if it is an integer and fits.
    pub fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Form::Small(n, d) => (*d == UNIT).then_some((*n).into()),
            Form::Big(big) => big.numer().to_i128().filter(|_| big.is_integer()),
        }
    }

    /// A number near it, for guesses only.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Form::Small(n, d) => *n as f64 / d.get() as f64,
            Form::Big(big) => big.to_f64().unwrap_or(f64::NAN),
        }
    }

    /// The greatest integer that is not above it.
    pub fn floor(&self) -> Rational {
        match &self.0 {
            Form::Small(n, d) => n.div_euclid(d.get()).into(),
            Form::Big(big) => Self::of_big(big.floor()),
        }
    }

    /// The least integer that is not below it.
    pub fn ceil(&self) -> Rational {
        -&(-self).floor()
    }

    /// Its distance from 0.
    pub fn abs(&self) -> Rational {
        if self.sign().is_lt() { -self } else { self.clone() }
    }

    /// The denominator in lowest terms.
    pub fn denominator(&self) -> Rational {
        match &self.0 {
            Form::Small(_, d) => d.get().into(),
            Form::Big(big) => Self::of_big(big.denom().clone().into()),
        }
    }

    /// The greatest number of which both are integer multiples; 0 if both are 0.
    pub fn gcd(&self, other: &Rational) -> Rational {
        let (mut a, mut b) = (self.abs(), other.abs());
        while !b.is_zero() {
            let rest = &a - &(&(&a / &b).floor() * &b);
            a = std::mem::replace(&mut b, rest);
        }
        a
    }

    /// The least integers that have the ratios and signs of these; `None` if one is too large.
    pub fn integer_multiples(numbers: &[Rational]) -> Option<Vec<i128>> {
        let unit = numbers.iter().fold(Rational::ZERO, |unit, number| unit.gcd(number));
        numbers.iter().map(|n| if n.is_zero() { Some(0) } else { (n / &unit).to_i128() }).collect()
    }
}

impl From<i128> for Rational {
    #[inline]
    fn from(number: i128) -> Self {
        small(number, 1).unwrap_or_else(|| Self::of_big(BigRational::from_integer(number.into())))
    }
}

macro_rules! from_shorter {
    ($($kind:ty),*) => {$(
        impl From<$kind> for Rational {
            #[inline]
            fn from(number: $kind) -> Self {
                i128::from(number).into()
            }
        }
    )*};
}
from_shorter!(i32, i64, u64);

impl Add for &Rational {
    type Output = Rational;

    #[inline]
    fn add(self, other: &Rational) -> Rational {
        match (self.parts(), other.parts()) {
            (Some((a, 1)), Some((c, 1))) => (a + c).into(),
            (Some((a, b)), Some((c, d))) => Rational::reduced(a * d + c * b, b * d),
            _ => Rational::of_big(self.big() + other.big()),
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;

    #[inline]
    fn sub(self, other: &Rational) -> Rational {
        self.add(&other.neg())
    }
}

impl Mul for &Rational {
    type Output = Rational;

    #[inline]
    fn mul(self, other: &Rational) -> Rational {
        match (self.parts(), other.parts()) {
            (Some((a, 1)), Some((c, 1))) => (a * c).into(),
            (Some((a, b)), Some((c, d))) => Rational::reduced(a * c, b * d),
            _ => Rational::of_big(self.big() * other.big()),
        }
    }
}

/// Panics if the divisor is 0.
impl Div for &Rational {
    type Output = Rational;

    fn div(self, other: &Rational) -> Rational {
        match (self.parts(), other.parts()) {
            (_, Some((1, 1))) => self.clone(),
            (Some((a, b)), Some((c, d))) if c != 0 => {
                Rational::reduced(a * d * c.signum(), b * c.abs())
            }
            _ => Rational::of_big(self.big() / other.big()),
        }
    }
}

impl Neg for &Rational {
    type Output = Rational;

    #[inline]
    fn neg(self) -> Rational {
        match &self.0 {
            Form::Small(n, d) => Rational(Form::Small(-n, *d)),
            Form::Big(big) => Rational::of_big(-&**big),
        }
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.parts(), other.parts()) {
            (Some((a, b)), Some((c, d))) => (a * d).cmp(&(c * b)),
            _ => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_path_agrees_with_big_numbers() {
        let edge = i128::from(i64::MAX);
        let wholes = [0, 1, -1, 6, -4, edge, -edge, edge + 1, -edge - 1, i128::MAX, i128::MIN];
        let fractions = wholes.iter().flat_map(|&n| [1, 3, edge, edge + 1].map(|d| (n, d)));
        let all: Vec<BigRational> =
            fractions.map(|(n, d)| BigRational::new(n.into(), d.into())).collect();
        let of = Rational::of_big;
        for a in &all {
            let x = of(a.clone());
            assert_eq!([x.floor(), x.ceil(), -&x], [a.floor(), a.ceil(), -a].map(of));
            for b in &all {
                let y = of(b.clone());
                assert_eq!([&x + &y, &x - &y, &x * &y], [a + b, a - b, a * b].map(of));
                assert_eq!(x.cmp(&y), a.cmp(b));
                assert!(y.is_zero() || &x / &y == of(a / b));
            }
        }
    }
}
