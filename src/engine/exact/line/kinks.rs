//! Where a density's edge puts kinks into the run length as a function of the state.
//!
//! There is one where the edge just reaches a limit. Each causes others a step earlier, one where the
//! edge reaches it and one where a limit does, in ever higher derivatives. A Shewhart chart beside this one
//! cuts the density off, which gives it further edges.

use super::motion::Motion;
use crate::engine::exact::mesh::Kink;
use crate::model::law::Law;

/// Each kink costs a panel, so only those in the lowest derivatives are kept. With 16 nodes a panel, these take
/// about half of the nodes allowed.
const MOST_KINKS: usize = 48;

/// A jump ten times smaller does about as much harm as one that is this many derivatives higher. It is the rate at
/// which `Resolution::highest_kink` follows the tolerance.
const ORDERS_PER_DIGIT: f64 = 0.75;

#[derive(Clone, Copy, Debug)]
pub struct KinkTracer {
    pub law: Law,
    pub highest_order: f64,
}

impl KinkTracer {
    /// How many steps ahead a kink can come from.
    pub fn horizon(self) -> usize {
        ((self.highest_order / self.law.edge().map_or(1.0, |edge| edge.order.min(1.0))) as usize).min(MOST_KINKS)
    }

    /// The noise at which the density is not smooth, and the order of the kinks that it causes.
    fn edges(self, motion: &Motion) -> Vec<(f64, f64)> {
        let cut = |end: f64| {
            let jump = self.law.densities(&[end])[0] * self.law.sd;
            (end, 1.0 - ORDERS_PER_DIGIT * jump.min(1.0).log10())
        };
        let cuts = motion.window_ends().filter(|end| *end > 0.0 || !self.law.is_positive()).map(cut);
        self.law.edge().map(|edge| (0.0, edge.order)).into_iter().chain(cuts).collect()
    }

    /// The kinks before one step, given those after it among the states `span`.
    pub fn before(self, motion: &Motion, after: &[Kink], span: (f64, f64)) -> Vec<Kink> {
        let limits = || [motion.limits.0, motion.limits.1].into_iter().filter(|limit| limit.is_finite());
        let edges = self.edges(motion);
        let mut kinks = Vec::new();
        for &(noise, order) in &edges {
            kinks.extend(limits().map(|limit| Kink { at: limit - motion.bias - motion.gain * noise, order }));
        }
        let corners = motion.corners().map(|at| Kink { at, order: 1.0 });
        for kink in after.iter().copied().filter(|kink| span.0 < kink.at && kink.at < span.1).chain(corners) {
            for &(noise, order) in &edges {
                let at = (kink.at - motion.push - motion.feed * noise) / motion.carry;
                if (motion.limits.0..=motion.limits.1).contains(&(at + motion.bias + motion.gain * noise)) {
                    kinks.push(Kink { at, order: kink.order + order });
                }
            }
            for limit in limits().filter(|_| !motion.is_memoryless()) {
                let at = (kink.at - motion.next_at_limit(0.0, limit)) / motion.carry_along_limit();
                if (limit - motion.bias - at) / motion.gain > 0.0 || !self.law.is_positive() {
                    kinks.push(Kink { at, order: kink.order + 1.0 });
                }
            }
        }
        self.strongest(kinks.into_iter().map(|kink| Kink { at: motion.unfold(kink.at), ..kink }).collect())
    }

    /// The kinks at any time during `steps` steps of one motion, given those after them.
    pub fn during(self, motion: &Motion, steps: f64, after: &[Kink], span: (f64, f64)) -> Vec<Kink> {
        let (mut all, mut latest) = (after.to_vec(), after.to_vec());
        for _ in 1..(steps as usize).min(self.horizon() + 2) {
            latest = self.before(motion, &latest, span);
            if latest.iter().all(|kink| all.iter().any(|known| known.at == kink.at)) {
                break;
            }
            all.extend(&latest);
        }
        self.strongest(all)
    }

    fn strongest(self, mut kinks: Vec<Kink>) -> Vec<Kink> {
        kinks.retain(|kink| kink.at.is_finite() && kink.order <= self.highest_order);
        kinks.sort_by(|a, b| a.at.total_cmp(&b.at).then(a.order.total_cmp(&b.order)));
        kinks.dedup_by(|a, b| a.at == b.at);
        kinks.sort_by(|a, b| a.order.total_cmp(&b.order));
        kinks.truncate(MOST_KINKS);
        kinks
    }
}
