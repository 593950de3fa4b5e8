//! The forms that a reply can take, and the choice among them.

use serde::{Deserialize, Serialize};
use utoipa::IntoParams;

use crate::model::check;
use crate::problem::{Error, Result, Warning};
use crate::report::{Figure, Page, Section, Table, printable};

const USUAL_PLOT_WIDTH: u64 = 800;
const TEXT_WIDTH: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Format {
    Json,
    Csv,
    Svg,
    Text,
    Html,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum View {
    Curve,
    Distribution,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Presentation {
    /// The form of the reply; `html` is a report to print. Without it, the Accept header or the terminal decides
    #[param(inline)]
    pub format: Option<Format>,
    /// For `arl` as a plot or table: the figures by shift, or the run length's distribution
    #[param(inline)]
    pub view: Option<View>,
    /// The width of an SVG in pixels, from 280 to 4000; 800 by default
    pub plot_width: Option<u64>,
}

impl Format {
    pub const ALL: [Self; 5] = [Self::Json, Self::Csv, Self::Svg, Self::Text, Self::Html];
    /// Not HTML, which some HTTP libraries list first whatever their program wants.
    const NEGOTIABLE: [Self; 4] = [Self::Json, Self::Csv, Self::Svg, Self::Text];

    pub fn has_figure(self) -> bool {
        matches!(self, Self::Svg | Self::Html)
    }

    pub fn media_type(self) -> &'static str {
        self.content_type().split(';').next().unwrap_or_default()
    }

    pub fn content_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Csv => "text/csv; charset=utf-8",
            Self::Svg => "image/svg+xml",
            Self::Text => "text/plain; charset=utf-8",
            Self::Html => "text/html; charset=utf-8",
        }
    }

    /// The one that an Accept header weighs highest; JSON if it allows none.
    ///
    /// A type takes the weight of the most specific range that covers it (RFC 9110, section 12.5.1). Of equal weights
    /// the more specific range wins, and then JSON.
    pub fn accepted(header: &str) -> Self {
        let weight = |format: Self| {
            let family = format!("{}/*", format.media_type().split('/').next().unwrap_or_default());
            let ranges = header.split(',').map(|range| range.split(';').map(str::trim));
            let matches = ranges.filter_map(|mut parts| {
                let name = parts.next()?;
                let specificity =
                    ["*/*", &family, format.media_type()].iter().position(|range| range.eq_ignore_ascii_case(name))?;
                let weight = parts.find_map(|part| part.strip_prefix(['q', 'Q'])?.strip_prefix('=')?.parse().ok());
                Some((specificity, (1000.0 * weight.unwrap_or(1.0_f64)).clamp(0.0, 1000.0).ceil() as u16))
            });
            matches.max().filter(|(_, weight)| *weight > 0).map(|(specificity, weight)| (weight, specificity))
        };
        Self::NEGOTIABLE
            .into_iter()
            .fold(Self::Json, |best, format| if weight(format) > weight(best) { format } else { best })
    }
}

/// A reply that is also a table and a figure.
pub trait Presentable: Serialize {
    fn warnings(&self) -> &[Warning];

    fn table(&self) -> Table;

    fn figure(&self) -> Figure;

    /// Paragraphs to stand above the table on a terminal.
    fn headline(&self) -> Vec<String>;

    /// What a terminal shows of the table.
    fn short_table(&self) -> Option<Table> {
        Some(self.table())
    }

    /// A report to read or print, without the warnings.
    fn page(&self) -> Page {
        let section = Section { heading: "Results", paragraphs: self.headline(), table: self.short_table() };
        Page { sections: vec![section], ..Page::around(self.figure()) }
    }
}

pub struct Rendered {
    pub format: Format,
    pub text: String,
    /// A table has no place for warnings, so their codes go beside it.
    pub warnings: Vec<Warning>,
}

impl Presentation {
    pub fn format(self) -> Format {
        self.format.unwrap_or(Format::Json)
    }

    pub fn check(self, operation: &str) -> Result<()> {
        if self.view == Some(View::Distribution) && operation != "arl" {
            return Err(Error::invalid("/view", "`distribution` only for /v1/arl", "it for another route"));
        }
        self.plot_width.map_or(Ok(()), |width| check::between("/plot_width", width as f64, 280.0, 4000.0))
    }

    pub fn render(self, reply: &impl Presentable) -> Rendered {
        let warnings = reply.warnings();
        let cautions = || warnings.iter().map(|warning| format!("Warning: {}", warning.message));
        let text = match self.format() {
            Format::Json => serde_json::to_string(reply).expect("replies serialise"),
            Format::Csv => reply.table().to_csv(),
            Format::Svg => {
                let mut figure = reply.figure();
                figure.notes.extend(cautions());
                figure.to_svg(self.plot_width.unwrap_or(USUAL_PLOT_WIDTH) as f64)
            }
            Format::Html => {
                Page { cautions: warnings.iter().map(|warning| warning.message.clone()).collect(), ..reply.page() }
                    .to_html()
            }
            Format::Text => {
                let blocks =
                    reply.headline().into_iter().map(wrapped).chain(reply.short_table().map(|table| table.to_text()));
                blocks.chain(cautions().map(wrapped)).collect::<Vec<_>>().join("\n")
            }
        };
        Rendered { format: self.format(), text, warnings: warnings.to_vec() }
    }
}

pub fn wrapped(paragraph: String) -> String {
    crate::report::wrap(&printable(&paragraph), TEXT_WIDTH).into_iter().map(|line| line + "\n").collect()
}
