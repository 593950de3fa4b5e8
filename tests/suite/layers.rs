//! Reads src/ and checks who imports whom. Unit tests are left out, since they may use any layer.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Each imports only from those before it.
const LAYERS: &str = "problem control numeric model engine series analysis report api http cli lib benchmarks main";
const TRANSPORT_CRATES: [&str; 3] = ["axum", "tokio", "clap"];

/// The segments of a path such as `engine::exact`. The crate's root has none.
type Segments = Vec<String>;
type Graph = BTreeMap<Segments, BTreeSet<Segments>>;

#[derive(Default)]
struct Source {
    text: String,
    tokens: Vec<String>,
    /// Every path that the file writes, in a `use` or elsewhere.
    paths: Vec<Segments>,
    /// What each name brought in by a `use` stands for.
    imports: BTreeMap<String, Segments>,
}

impl Source {
    fn new(text: &str) -> Self {
        let tokens = without_tests(tokens(text));
        let (mut source, mut rest) = (Self::default(), &tokens[..]);
        while let [first, after @ ..] = rest {
            rest = match after.first() {
                _ if first == "use" => source.read_path(Vec::new(), after, true),
                Some(next) if next == "::" && is_word(first) => source.read_path(Vec::new(), rest, false),
                _ => after,
            };
        }
        Self { tokens, text: text.to_owned(), ..source }
    }

    /// Reads `a::b`, `a::b as c` or `a::{b, c::d}`, and gives the tokens after it.
    fn read_path<'a>(&mut self, mut path: Segments, mut rest: &'a [String], is_import: bool) -> &'a [String] {
        while is_word(&rest[0]) {
            if rest[0] != "self" || path.is_empty() {
                path.push(rest[0].clone());
            }
            rest = &rest[1..];
            if rest[0] != "::" {
                break;
            }
            rest = &rest[1..];
        }
        if is_import && rest[0] == "{" {
            while rest[0] != "}" {
                rest = if rest[1] == "}" { &rest[1..] } else { self.read_path(path.clone(), &rest[1..], true) };
            }
            return &rest[1..];
        }
        match (is_import, rest[0].as_str(), path.last()) {
            (true, "*", _) => rest = &rest[1..],
            (true, "as", _) => {
                self.imports.insert(rest[1].clone(), path.clone());
                rest = &rest[2..];
            }
            (true, _, Some(name)) => _ = self.imports.insert(name.clone(), path.clone()),
            _ => {}
        }
        self.paths.push(path);
        rest
    }
}

fn is_word(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphanumeric() || c == '_')
}

fn tokens(text: &str) -> Vec<String> {
    tokens_and_strings(text).into_iter().filter(|token| !token.starts_with('"')).collect()
}

/// Words, `::`, single signs and plain strings, without comments and characters.
fn tokens_and_strings(text: &str) -> Vec<String> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let past = |end: &str, from: usize| rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len());
        let raw = rest.strip_prefix("br").or(rest.strip_prefix('r'));
        let length = if rest.starts_with("//") {
            past("\n", 2)
        } else if rest.starts_with("/*") {
            past("*/", 2)
        } else if let Some(raw) = raw.filter(|raw| raw.trim_start_matches('#').starts_with('"')) {
            past(&format!("\"{}", &raw[..raw.find('"').unwrap()]), past("\"", 0))
        } else if first == '"' {
            let mut is_escaped = false;
            let is_end = |c| {
                !std::mem::replace(&mut is_escaped, false) && {
                    is_escaped = c == '\\';
                    c == '"'
                }
            };
            let length = 2 + rest[1..].find(is_end).unwrap();
            tokens.push(rest[..length].to_owned());
            length
        } else if rest.starts_with("'\\") {
            past("'", 3)
        } else if first == '\'' && rest.chars().nth(2) == Some('\'') {
            past("'", 1)
        } else {
            let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
            let length = if rest.starts_with("::") { 2 } else { word.max(first.len_utf8()) };
            tokens.push(rest[..length].to_owned());
            length
        };
        rest = rest[length..].trim_start();
    }
    tokens
}

fn without_tests(mut tokens: Vec<String>) -> Vec<String> {
    if let Some(start) = tokens.windows(3).position(|three| three == ["mod", "tests", "{"]) {
        let mut depth = 0;
        let length = tokens[start..].iter().position(|token| {
            depth += i32::from(token == "{") - i32::from(token == "}");
            depth == 0 && token == "}"
        });
        tokens.drain(start..=start + length.unwrap());
    }
    tokens
}

struct Crate(BTreeMap<Segments, Source>);

impl Crate {
    fn read() -> Self {
        let mut sources = Self(BTreeMap::new());
        sources.add_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[]);
        sources
    }

    fn add_folder(&mut self, folder: &Path, parent: &[String]) {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_stem().unwrap().to_str().unwrap();
            let mut module = parent.to_vec();
            module.extend((!["mod", "lib"].contains(&name)).then(|| name.to_owned()));
            if name != "tests" && path.is_dir() {
                self.add_folder(&path, &module);
            } else if name != "tests" && path.extension().is_some_and(|extension| extension == "rs") {
                self.0.insert(module, Source::new(&std::fs::read_to_string(&path).unwrap()));
            }
        }
    }

    /// The file that defines what `path` names in `module`, through any re-exports. Another crate's item stays put.
    fn resolve(&self, module: &[String], path: &[String]) -> Segments {
        let [first, rest @ ..] = path else { return module.to_vec() };
        let child = [module, &path[..1]].concat();
        match (first.as_str(), self.0[module].imports.get(first)) {
            ("crate", _) => self.resolve(&[], rest),
            ("super", _) => self.resolve(&module[..module.len() - 1], rest),
            ("self", _) => self.resolve(module, rest),
            _ if self.0.contains_key(&child) => self.resolve(&child, rest),
            (_, Some(import)) if import[0] != *first => self.resolve(module, &[import, rest].concat()),
            _ => module.to_vec(),
        }
    }

    fn graph(&self) -> Graph {
        let used = |(module, source): (&Segments, &Source)| {
            let files = source.paths.iter().map(|path| self.resolve(module, path));
            (module.clone(), files.filter(|file| file != module).collect())
        };
        self.0.iter().map(used).collect()
    }
}

fn layer(module: &[String]) -> &str {
    module.first().map_or("lib", String::as_str)
}

fn rank(layer: &str) -> usize {
    LAYERS.split(' ').position(|known| known == layer).unwrap_or_else(|| panic!("{layer} is not among the layers"))
}

/// The groups of files in which each reaches every other.
fn circles(graph: &Graph) -> BTreeSet<Vec<&Segments>> {
    let reached_from = |start| {
        let (mut reached, mut waiting) = (BTreeSet::new(), vec![start]);
        while let Some(file) = waiting.pop() {
            waiting.extend(graph[file].iter().filter(|next| reached.insert(*next)));
        }
        (start, reached)
    };
    let reach: BTreeMap<&Segments, _> = graph.keys().map(reached_from).collect();
    let groups = reach
        .iter()
        .map(|(file, reached)| reached.iter().copied().filter(|other| reach[other].contains(file)).collect());
    groups.filter(|group: &Vec<_>| !group.is_empty()).collect()
}

#[test]
fn no_layer_imports_from_a_later_one() {
    let mut faults = Vec::new();
    for (file, used) in Crate::read().graph() {
        let own = rank(layer(&file));
        let later = used.iter().filter(|other| rank(layer(other)) > own);
        faults.extend(later.map(|other| format!("{} imports {}", file.join("/"), other.join("/"))));
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn no_layer_before_http_names_a_crate_of_the_transport() {
    for (file, source) in Crate::read().0.iter().filter(|(file, _)| rank(layer(file)) < rank("http")) {
        let named = source.tokens.iter().find(|token| token.split('_').any(|part| TRANSPORT_CRATES.contains(&part)));
        assert_eq!(named, None, "in {}", file.join("/"));
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let graph = Crate::read().graph();
    let mut faults = Vec::new();
    for circle in circles(&graph) {
        for file in &circle {
            let used: Vec<_> =
                graph[*file].iter().filter(|other| circle.contains(other)).map(|other| other.join("/")).collect();
            faults.push(format!("{} imports {}", file.join("/"), used.join(", ")));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_circle_is_found_through_a_parent_and_not_through_comments_strings_or_re_exports() {
    let count = |child: &str| {
        let files = [("", "mod a;"), ("a", "pub use c::C; struct A; fn f() { b::g(); }"), ("a b", child), ("a c", "")];
        let source =
            |(name, text): (&str, &str)| (name.split_whitespace().map(String::from).collect(), Source::new(text));
        circles(&Crate(files.map(source).into()).graph()).len()
    };
    for child in ["use super::A;", "use crate::{a::{self, c::*}}; fn g(_: a::A) {}", "fn g() { '\"'; super::f(); }"] {
        assert_eq!(count(child), 1, "{child}");
    }
    for child in ["use super::C;", "// super::A", r#"const S: &str = "\" super::A";"#, "mod tests { use super::*; }"] {
        assert_eq!(count(child), 0, "{child}");
    }
}

/// Messages of `expect` and the like are for whoever finds a bug, and no user sees them.
#[test]
fn analysis_holds_no_sentence() {
    let is_prose = |token: &String| token.starts_with('"') && token.split(' ').filter(|word| is_word(word)).count() > 1;
    let phrases = |text: &str| -> Vec<String> {
        let tokens = without_tests(tokens_and_strings(text));
        let is_for_bugs =
            |before: &[String]| before.iter().any(|own| ["expect", "unreachable"].contains(&own.as_str()));
        tokens
            .windows(4)
            .filter(|four| is_prose(&four[3]) && !is_for_bugs(&four[..3]))
            .map(|four| four[3].clone())
            .collect()
    };
    let none = Vec::<String>::new();
    assert_ne!(phrases(r#"fn f() { g("Too few values here") }"#), none);
    for (file, source) in Crate::read().0.iter().filter(|(file, _)| layer(file) == "analysis") {
        assert_eq!(phrases(&source.text), none, "in {}", file.join("/"));
    }
}
