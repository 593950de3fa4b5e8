//! What the benchmarks and tests need beyond the public interface. It may change in any release.

use serde_json::Value;

use crate::control::Unattended;
use crate::engine::published::{Formula, geometric};
use crate::engine::simulation::{Simulation, SimulationOptions};
use crate::engine::{Detail, Engine, Question};
use crate::model::{Aim, Limits, Process, Scenario, Setup};
use crate::numeric::simd::InstructionSet;

/// [`crate::call`] on a given number of threads.
pub fn call_on(threads: usize, path: &str, body: impl AsRef<[u8]>) -> String {
    crate::call_on(threads, path, body.as_ref()).expect("a benchmark's request is valid")
}

pub(crate) fn scenario_and_limits(request: &Value) -> (Scenario, Vec<Limits>) {
    fn field<T: serde::de::DeserializeOwned>(request: &Value, name: &str) -> T {
        serde_json::from_value(request[name].clone()).expect("a valid field")
    }
    let process = Process::new(field(request, "process")).expect("a valid process");
    let setup = Setup { chart: &field(request, "chart"), limits: Some(&field(request, "limits")), target: None };
    let Ok((scenario, Aim::Given(limits))) = setup.resolve(&process, false, &mut Vec::new()) else {
        panic!("invalid limits")
    };
    (scenario, limits)
}

/// The published ARL, SDRL and MRL of a request's chart, as a function of the shift.
pub fn closed_form(request: &Value) -> impl Fn(f64) -> [f64; 3] + use<> {
    let (scenario, limits) = scenario_and_limits(request);
    let Limits::Units { lower: Some(lower), upper: Some(upper) } = limits[0] else { panic!("no limits") };
    let formula = Formula::new(&scenario).expect("a published design");
    move |shift| {
        let point = geometric(shift, formula.arl((lower, upper), shift).expect("a shift in range"), Detail::default());
        [point.arl, point.sdrl, point.mrl]
    }
}

/// The instruction sets of this processor, the fastest first.
pub fn instruction_sets() -> Vec<&'static str> {
    InstructionSet::available().map(InstructionSet::name).collect()
}

/// Simulates a request's chart in control, and gives the sum of the run lengths.
pub fn simulate(request: &Value, runs: u64, instruction_set: &str, threads: usize) -> f64 {
    let (scenario, limits) = scenario_and_limits(request);
    let instructions = InstructionSet::available().find(|set| set.name() == instruction_set).expect("an available set");
    let simulation = Simulation { options: SimulationOptions { runs: Some(runs), ..Default::default() }, instructions };
    let points = simulation
        .evaluate(&Question::in_control(&scenario, &limits), &Unattended(threads))
        .expect("a chart that alarms");
    points[0].arl * runs as f64
}
