//! Fractions near a number, from its continued fraction. See Hardy and Wright, *An Introduction to the Theory of
//! Numbers*, chapter 10.

/// A number stands for the fraction within this distance whose denominator is at most [`LARGEST_DENOMINATOR`].
pub const NEARNESS: f64 = 1e-9;
const LARGEST_DENOMINATOR: f64 = 1000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fraction {
    pub numerator: f64,
    pub denominator: f64,
}

impl Fraction {
    /// With rising denominators. No fraction with a smaller denominator is nearer than any of them.
    pub fn convergents(value: f64) -> impl Iterator<Item = Self> + Clone {
        let first = ((1.0, 0.0), (value.floor(), 1.0), value - value.floor());
        let next = |&(earlier, last, rest): &((f64, f64), (f64, f64), f64)| {
            let term = rest.recip().floor();
            (rest > 1e-15).then(|| (last, (term * last.0 + earlier.0, term * last.1 + earlier.1), rest.recip() - term))
        };
        std::iter::successors(Some(first), next).map(|(_, (numerator, denominator), _)| Self { numerator, denominator })
    }

    /// The fraction that a number such as 0.333333333333 stands for.
    pub fn meant_by(value: f64) -> Option<Self> {
        let mut simple = Self::convergents(value).take_while(|fraction| fraction.denominator <= LARGEST_DENOMINATOR);
        simple.find(|fraction| (fraction.value() - value).abs() <= NEARNESS)
    }

    pub fn value(self) -> f64 {
        self.numerator / self.denominator
    }
}

/// Of two whole numbers.
pub fn least_common_multiple(a: f64, b: f64) -> f64 {
    let (mut divisor, mut rest) = (a, b);
    while rest > 0.0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    a / divisor * b
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_every_small_fraction_and_the_convergents_of_pi() {
        for (numerator, denominator) in (1..=1000).flat_map(|d| [(1, d), (7 * d - 1, d), (1 - 3 * d, d)]) {
            let value = f64::from(numerator) / f64::from(denominator);
            for error in [-9e-10, 0.0, 9e-10] {
                assert_eq!(Fraction::meant_by(value + error).map(Fraction::value), Some(value));
            }
        }
        assert_eq!(Fraction::meant_by(std::f64::consts::PI), None);
        assert_eq!(Fraction::convergents(std::f64::consts::PI).nth(3).map(Fraction::value), Some(355.0 / 113.0));
        assert_eq!(least_common_multiple(4.0, 6.0), 12.0);
    }
}
