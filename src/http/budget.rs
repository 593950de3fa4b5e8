//! One total for the memory of all bodies, work and replies in flight.

use std::sync::{Arc, Mutex};

use crate::control::locked;

/// The share of the total that only small leases may use, so that large requests cannot shut them out.
const KEPT_FOR_SMALL: usize = 8;

pub struct Budget {
    pub total: usize,
    held: Mutex<Held>,
}

#[derive(Clone, Copy, Default)]
struct Held {
    all: usize,
    large: usize,
    /// The large leases that only a client can end: bodies and replies.
    transit: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Small,
    Work,
    Transit,
}

/// Bytes of the budget, which return to it when this is dropped.
pub struct Lease {
    budget: Arc<Budget>,
    part: Held,
}

impl Budget {
    pub fn new(total: usize) -> Arc<Self> {
        Arc::new(Self { total, held: Mutex::default() })
    }

    pub fn lease(self: &Arc<Self>) -> Lease {
        Lease { budget: self.clone(), part: Held::default() }
    }

    pub fn held(&self) -> usize {
        locked(&self.held).all
    }

    fn most_large(&self) -> usize {
        self.total - self.total / KEPT_FOR_SMALL
    }
}

impl Lease {
    /// Whether there was room. There always is for shrinking.
    ///
    /// A lease beyond the large share takes all of that share, so that the largest legal request can still run alone.
    #[must_use]
    pub fn resize(&mut self, bytes: usize, purpose: Use) -> bool {
        let (budget, old) = (&self.budget, self.part);
        let all = bytes.min(budget.most_large());
        let new = Held {
            all,
            large: if purpose == Use::Small { 0 } else { all },
            transit: if purpose == Use::Transit { all } else { 0 },
        };
        let mut held = locked(&budget.held);
        let next = Held {
            all: held.all - old.all + new.all,
            large: held.large - old.large + new.large,
            transit: held.transit - old.transit + new.transit,
        };
        let fits = new.all <= old.all
            || (next.all <= budget.total && (purpose == Use::Small || next.large <= budget.most_large()));
        if fits {
            (*held, self.part) = (next, new);
        }
        fits
    }

    /// Whether there will be room once the work of others ends, whatever their clients do.
    pub fn can_expect(&self, bytes: usize) -> bool {
        let (others, most) = (locked(&self.budget.held).transit - self.part.transit, self.budget.most_large());
        others + bytes.min(most) <= most
    }

    pub fn bytes(&self) -> usize {
        self.part.all
    }

    /// Moves the bytes to a new lease.
    pub fn take(&mut self) -> Self {
        Self { budget: self.budget.clone(), part: std::mem::take(&mut self.part) }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        _ = self.resize(0, Use::Small);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_leases_leave_room_for_small_ones_and_all_return() {
        let budget = Budget::new(800);
        let [mut first, mut second, mut small] = [(); 3].map(|()| budget.lease());
        assert!(small.resize(10, Use::Small) && first.resize(5000, Use::Work));
        assert!(!second.resize(1, Use::Work) && second.can_expect(700));
        assert!(small.resize(100, Use::Small) && !small.resize(101, Use::Small));
        assert!(first.resize(300, Use::Transit) && second.can_expect(400) && !second.can_expect(401));
        drop((first, second, small));
        assert_eq!(budget.held(), 0);
    }
}
