//! Mutates the example requests along the spec. Every mutant must get an answer or a clear refusal.

use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{Rng, RngExt};
use serde_json::{Value, json};

use crate::support::{Server, example, plain};

const EXAMPLES: [&str; 9] =
    ["arl", "arl-nie", "arl-published", "batch", "calibrate", "compare", "design", "fit", "monitor"];
const MUTANTS: usize = 250;

struct Mutator<'a, R> {
    spec: &'a Value,
    rng: R,
}

impl<'a, R: Rng> Mutator<'a, R> {
    /// Follows references, and takes the variant that `value` names or else any.
    fn resolve(&mut self, schema: &'a Value, value: &Value) -> &'a Value {
        let named = value["type"].as_str().and_then(|tag| schema["discriminator"]["mapping"][tag].as_str());
        if let Some(reference) = schema["$ref"].as_str().or(named) {
            return self.resolve(self.spec.pointer(&reference[1..]).unwrap(), value);
        }
        match schema["oneOf"].as_array().and_then(|choices| choices.choose(&mut self.rng)) {
            Some(choice) => self.resolve(choice, value),
            None => schema,
        }
    }

    /// A value that the schema allows.
    fn invent(&mut self, schema: &'a Value) -> Value {
        let schema = self.resolve(schema, &Value::Null);
        if let Some(names) = schema["enum"].as_array() {
            return names.choose(&mut self.rng).unwrap().clone();
        }
        match schema["type"].as_str().or(schema["type"][0].as_str()) {
            Some("object") => {
                let required = schema["required"].as_array().into_iter().flatten().filter_map(Value::as_str);
                required.map(|name| (name, self.invent(&schema["properties"][name]))).collect()
            }
            Some("array") => (0..self.rng.random_range(0..4)).map(|_| self.invent(&schema["items"])).collect(),
            Some("integer") => json!([0, 1, 2, 12, 1001, 1 << 32, u64::MAX].choose(&mut self.rng)),
            Some("number") => json!([0.0, 0.1, 0.5, 1.0, -1.0, 3.0, 1e-300, 1e300].choose(&mut self.rng)),
            Some("boolean") => self.rng.random_bool(0.5).into(),
            _ => json!(["", "/v1/fit?format=svg", "AAAA", "é\u{1b}\"\\[{"].choose(&mut self.rng)),
        }
    }

    fn misfit(&mut self, value: &Value) -> Value {
        match self.rng.random_range(0..7) {
            0 => Value::Null,
            1 => json!("ß".repeat(5000)),
            2 => json!(-1.5),
            3 => json!({"~/".repeat(3000): value}),
            4 => (0..self.rng.random_range(120..135)).fold(json!(0), |inner, _| json!([inner])),
            5 => json!(vec![json!({}); 2000]),
            _ => json!([value]),
        }
    }

    fn mutate(&mut self, schema: &'a Value, value: &mut Value) {
        let (resolved, goes_deeper) = (self.resolve(schema, value), self.rng.random_bool(0.85));
        let field = resolved["properties"].as_object().and_then(|fields| fields.iter().choose(&mut self.rng));
        match (&mut *value, field) {
            (Value::Object(members), Some((name, field))) if goes_deeper => match members.get_mut(name) {
                Some(member) => self.mutate(field, member),
                None => _ = members.insert(name.clone(), self.invent(field)),
            },
            (Value::Array(items), _) if goes_deeper && !items.is_empty() => {
                let index = self.rng.random_range(0..items.len());
                self.mutate(&resolved["items"], &mut items[index]);
            }
            _ if self.rng.random_bool(0.6) => *value = self.invent(schema),
            _ => *value = self.misfit(value),
        }
    }

    /// Now and then the text itself is damaged.
    fn write(&mut self, request: &Value) -> Vec<u8> {
        let mut text = request.to_string().into_bytes();
        if self.rng.random_bool(0.1) {
            let place = self.rng.random_range(0..text.len());
            text[place] = *b"\"\\[]{},:e\xff\0".choose(&mut self.rng).unwrap();
        }
        text
    }
}

#[test]
fn mutated_requests_get_an_answer_or_a_clear_refusal() {
    // The deadline caps the work of a mutant that is legal and long, and the budget its memory.
    let server = Server::start(&["--deadline", "0.02", "--memory-mb", "32", "--log-level", "off"]);
    let spec = server.get("/openapi.json").json();
    let (mut mutator, mut statuses) = (Mutator { spec: &spec, rng: plain::rng(9) }, Vec::new());
    for name in EXAMPLES {
        let path = format!("/v1/{}", name.split('-').next().unwrap());
        let schema = &spec["paths"][&path]["post"]["requestBody"]["content"]["application/json"]["schema"];
        for _ in 0..MUTANTS {
            let mut request = example(name);
            (0..mutator.rng.random_range(1..4)).for_each(|_| mutator.mutate(schema, &mut request));
            let body = mutator.write(&request);
            let reply = server.send("POST", &path, &[], &body);
            let context = || format!("{} gave {}", String::from_utf8_lossy(&body), reply.text());
            assert!([200, 400, 422, 503].contains(&reply.status), "{}", context());
            assert!(!reply.text().contains("internal_error"), "{}", context());
            // No mutant has a repeated key, so only damaged text may be called malformed.
            let is_json = std::str::from_utf8(&body).is_ok_and(|text| text == request.to_string().as_str());
            assert!(!is_json || reply.status != 400, "{}", context());
            if reply.status != 200 {
                let problem = reply.json();
                let (pointer, detail) = (problem["pointer"].as_str().unwrap(), problem["detail"].as_str().unwrap());
                assert!(pointer.is_empty() || pointer.starts_with('/'), "{}", context());
                assert!(!detail.is_empty() && reply.body.len() < 2000, "{}", context());
            }
            statuses.push(reply.status);
        }
    }
    for status in [200, 400, 422] {
        assert!(statuses.iter().filter(|found| **found == status).count() > 20, "few mutants got {status}");
    }
    server.await_metric("runlength_jobs", 0.0);
    server.await_metric("runlength_memory_reserved_bytes", 0.0);
}
