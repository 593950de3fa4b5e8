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
    /// The last convergent with a denominator of at most `largest`. No fraction with a smaller one is nearer.
    pub fn near(value: f64, largest: f64) -> Self {
        let (mut earlier, mut last, mut rest) = ((1.0, 0.0), (value.floor(), 1.0), value - value.floor());
        while rest > 0.0 {
            let term = rest.recip().floor();
            let next = (term * last.0 + earlier.0, term * last.1 + earlier.1);
            if next.1 > largest {
                break;
            }
            (earlier, last, rest) = (last, next, rest.recip() - term);
        }
        Self { numerator: last.0, denominator: last.1 }
    }

    /// The fraction that a number such as 0.333333333333 stands for.
    pub fn meant_by(value: f64) -> Option<Self> {
        Some(Self::near(value, LARGEST_DENOMINATOR)).filter(|fraction| (fraction.value() - value).abs() <= NEARNESS)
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
        assert_eq!(Fraction::near(std::f64::consts::PI, 1000.0), Fraction { numerator: 355.0, denominator: 113.0 });
        assert_eq!(least_common_multiple(4.0, 6.0), 12.0);
    }
}
