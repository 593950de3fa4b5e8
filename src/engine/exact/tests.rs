//! The error estimate against the same solver at finer levels. tests/suite/exact.rs has the independent checks.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

use super::channel::Case;
use super::effort::{Effort, MOST_WORK};
use super::refine;
use super::resolution::Resolution;
use super::solve::Problem;
use super::summary::Wanted;
use crate::benchmarks::scenario_and_limits;
use crate::control::Unattended;
use crate::model::band::Band;
use crate::model::{Change, ChangePoint, ShiftType};

#[test]
fn the_error_covers_what_further_refinement_changes() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut compared = 0;
    for round in 0..150 {
        let (shape, lambda): (f64, f64) = (rng.random_range(0.5..4.0), 0.5 * rng.random_range(-4.0..0.0_f64).exp());
        let noise = [
            json!({"type": "normal"}),
            json!({"type": "exponential", "mean": 1}),
            json!({"type": "gamma", "shape": shape, "scale": 1}),
            json!({"type": "weibull", "shape": shape, "scale": 1}),
            json!({"type": "lognormal", "meanlog": 0, "sdlog": 0.2 * shape}),
            json!({"type": "student_t", "df": 3.0 + shape}),
        ];
        let charts = [
            json!({"type": "ewma", "lambda": lambda}),
            json!({"type": "ewma", "lambda": lambda, "sides": "two"}),
            json!({"type": "modified_ewma", "lambda": lambda, "d": rng.random_range(0.0..1.0)}),
            json!({"type": "cusum", "allowance": rng.random_range(0.3..1.0), "sides": "upper"}),
            json!({"type": "shewhart"}),
        ];
        let ar = if round % 7 < 2 { vec![rng.random_range(0.1..0.7)] } else { vec![] };
        let mut request = json!({"process": {"noise": noise[round % 6], "ar": ar}, "chart": charts[round % 5], "limits": {"width": rng.random_range(1.5..3.5)}});
        if ar.is_empty() && round % 4 == 1 {
            request["chart"]["also"] = json!([{"type": "shewhart"}]);
            request["limits"]["also"] = json!([{"width": 2.0 + 0.01 * round as f64}]);
        }
        let (scenario, limits) = scenario_and_limits(&request);
        let change = Change {
            kind: [ShiftType::Level, ShiftType::Scale][round % 2],
            point: ChangePoint::At([1, 1, 12][round % 11 % 3]),
        };
        let case = Case {
            bands: Band::all(&scenario, &limits),
            change,
            shift: rng.random_range(0.0..1.0),
            wanted: Wanted::default(),
        };

        let effort = Effort::new(&Unattended(1), MOST_WORK, MOST_WORK);
        let system = Problem::new(&scenario, false, &effort).unwrap();
        let (figures, error) =
            refine::converged(&system, &case, &effort).unwrap_or_else(|failure| panic!("{request}: {failure:?}"));
        let tolerance = system.tolerance(&case).unwrap();
        assert!(error <= tolerance * figures.arl);
        // The finest level that fits into memory, if it is finer than the one that converged.
        let finer = (2..5).rev().find_map(|level| system.solve(&case, Resolution { tolerance, level }, &effort).ok());
        if let Some(finer) = finer.filter(|finer| finer.arl != figures.arl) {
            assert!(
                (finer.arl - figures.arl).abs() <= error,
                "{request}: {} ± {error} became {}",
                figures.arl,
                finer.arl
            );
            compared += 1;
        }
    }
    assert!(compared >= 110, "{compared}");
}
