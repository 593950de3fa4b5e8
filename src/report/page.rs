//! A report as one HTML page, which needs no other file and runs no script.

use super::text::escape;
use super::{Figure, Table, printable};
use crate::analysis::pipeline::Standing;

/// That of the text on a sheet of A4 or Letter.
const FIGURE_WIDTH: f64 = 720.0;
/// So that a report keeps to two sheets.
const MOST_ROWS: usize = 20;
const MOST_CAUTIONS: usize = 5;
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

pub struct Page {
    pub title: String,
    pub subtitle: String,
    /// A sentence, and whether it calls for action.
    pub verdict: Option<(String, Tone)>,
    pub cautions: Vec<String>,
    pub figure: Figure,
    pub sections: Vec<Section>,
}

/// The colour of a verdict.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tone {
    Calm,
    Doubtful,
    Alarm,
}

impl Tone {
    pub fn of(standing: Standing) -> Self {
        match standing {
            Standing::Stable => Self::Calm,
            _ if standing.is_alarming() => Self::Alarm,
            _ => Self::Doubtful,
        }
    }
}

pub struct Section {
    pub heading: &'static str,
    pub paragraphs: Vec<String>,
    pub table: Option<Table>,
}

impl Page {
    /// The figure's titles become the page's.
    pub fn around(mut figure: Figure) -> Self {
        let (title, subtitle) = (std::mem::take(&mut figure.title), std::mem::take(&mut figure.subtitle));
        Self { title, subtitle, verdict: None, cautions: Vec::new(), figure, sections: Vec::new() }
    }

    pub fn to_html(&self) -> String {
        let element = |tag: &str, class: &str, text: &str| match text {
            "" => String::new(),
            _ => format!("<{tag} class=\"{class}\">{}</{tag}>\n", escape(&printable(text))),
        };
        let paragraphs = |class, texts: &[String]| -> String {
            texts.iter().map(|text| element("p", class, &without_options(text))).collect()
        };
        let section = |Section { heading, paragraphs: texts, table }: &Section| {
            let content =
                paragraphs("text", texts) + &table.as_ref().map_or(String::new(), |table| table.to_html(MOST_ROWS));
            if content.is_empty() { content } else { format!("<section><h2>{heading}</h2>\n{content}</section>\n") }
        };
        let verdict = self.verdict.as_ref().map_or(String::new(), |(text, tone)| {
            let class = match tone {
                Tone::Calm => "verdict",
                Tone::Doubtful => "verdict doubt",
                Tone::Alarm => "verdict act",
            };
            element("p", class, text)
        });
        let (shown, hidden) = self.cautions.split_at(self.cautions.len().min(MOST_CAUTIONS));
        let hidden = (!hidden.is_empty()).then(|| format!("There are {} more warnings.", hidden.len()));
        let body = [
            element("h1", "title", &self.title),
            element("p", "note", &self.subtitle),
            verdict,
            paragraphs("warning", &[shown, hidden.as_slice()].concat()),
            format!("<figure role=\"img\" aria-label=\"Plot\">{}</figure>\n", self.figure.to_svg(FIGURE_WIDTH)),
            self.sections.iter().map(section).collect(),
        ];
        format!(
            "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}<footer>Made by runlength {}</footer>\n</body>\n</html>\n",
            escape(&printable(&self.title)),
            include_str!("page.css"),
            body.concat(),
            env!("CARGO_PKG_VERSION"),
        )
    }
}

/// The reader of a report cannot set options, so the sentences that name one are left out. The first always stays.
fn without_options(paragraph: &str) -> String {
    let mut sentences = paragraph.split_inclusive(". ");
    let first = sentences.next().unwrap_or_default().replace('`', "");
    sentences
        .filter(|sentence| !sentence.contains('`'))
        .fold(first, |text, sentence| text + sentence)
        .trim_end()
        .to_owned()
}
