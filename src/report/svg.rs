//! Draws a figure.
//!
//! Written directly, since the plotting libraries bake colours into each element: with classes, one
//! file follows the reader's light or dark theme.

use std::fmt::Write;

use super::axis::Axis;
use super::text::escape;
use super::{Figure, Line, Mark, Style};

const STYLE: &str = "svg{--paper:#fff;--ink:#1b2430;--faint:#566273;--grid:#e5e9ef;--shade:#f1f4f8;--alarm:#c9271e;--caution:#9a4b00;\
--c0:#1763c6;--c1:#d1690a;--c2:#0d8a6a;--c3:#9a45b8;--c4:#c2356f;--c5:#6b7a12;--c6:#0a8db0;--c7:#7a5a3c}\
@media(prefers-color-scheme:dark){svg{--paper:#171c24;--ink:#e8edf4;--faint:#a3afbf;--grid:#2b3340;--shade:#202733;--alarm:#ff7066;\
--caution:#ffb866;--c0:#66a9ff;--c1:#ffa94d;--c2:#3fd0a8;--c3:#d295f0;--c4:#ff85b5;--c5:#bfd14f;--c6:#55cdee;--c7:#cfa982}}\
.paper{fill:var(--paper)}.shade{fill:var(--shade)}.grid{stroke:var(--grid)}.ink{color:var(--ink)}.faint{color:var(--faint)}\
.alarm{color:var(--alarm)}.caution{color:var(--caution)}.c0{color:var(--c0)}.c1{color:var(--c1)}.c2{color:var(--c2)}.c3{color:var(--c3)}\
.c4{color:var(--c4)}.c5{color:var(--c5)}.c6{color:var(--c6)}.c7{color:var(--c7)}";
/// The light theme again, as attributes, for viewers that ignore style sheets.
const COLOURS: [&str; 8] = ["#1763c6", "#d1690a", "#0d8a6a", "#9a45b8", "#c2356f", "#6b7a12", "#0a8db0", "#7a5a3c"];
const FAINT: &str = r##"class="faint" color="#566273" fill="currentColor""##;
const INK: &str = r##"class="ink" color="#1b2430" fill="currentColor""##;
/// So that lines differ by more than colour.
const DASHES: [&str; 4] = ["none", "7 3", "2 3", "10 3 2 3"];
/// The mean width of a character of the 12-pixel text, with some to spare.
const CHARACTER: f64 = 6.7;
const MARGIN: f64 = 16.0;
const LOWER_PANEL_HEIGHT: f64 = 0.55;
const MOST_DOTS: usize = 40;
const LABEL_ROW: f64 = 16.0;

struct Canvas {
    markup: String,
    width: f64,
    /// Where the next block of text goes.
    cursor: f64,
}

struct Frame {
    x: Axis,
    y: Axis,
    left: f64,
    right: f64,
    /// Between here and `top` stand the labels of marks.
    head: f64,
    top: f64,
    bottom: f64,
}

impl Frame {
    fn place(&self, x: f64, y: f64) -> (f64, f64) {
        (
            self.left + (self.right - self.left) * self.x.share(x),
            self.bottom - (self.bottom - self.top) * self.y.share(y),
        )
    }
}

/// In the widest common font; there is none here to measure.
fn text_width(text: &str) -> f64 {
    let width = |c: char| match c {
        'i' | 'l' | 'j' | 't' | 'f' | 'r' | ' ' | '.' | ',' | ':' | '(' | ')' => 4.3,
        'm' | 'w' | 'M' | 'W' | '\u{2e80}'.. => 11.5,
        _ => 7.6,
    };
    text.chars().map(width).sum()
}

fn shorten(text: &str, most: usize) -> String {
    if text.chars().count() <= most { text.to_owned() } else { text.chars().take(most - 1).chain(['…']).collect() }
}

/// For each mark, the lowest row in which its label covers no other, and where the label begins.
fn place_labels(marks: &[Mark], frame: &Frame, width: f64) -> Vec<(usize, f64)> {
    let mut ends: Vec<f64> = Vec::new();
    let place = |mark: &Mark| {
        let length = text_width(&mark.label);
        let start = (frame.place(mark.x, 0.0).0 - 0.5 * length).min(width - length - 2.0).max(2.0);
        let row = ends.iter().position(|end| end + 6.0 < start).unwrap_or(ends.len());
        ends.resize(ends.len().max(row + 1), 0.0);
        ends[row] = start + length;
        (row, start)
    };
    marks.iter().map(place).collect()
}

impl Figure {
    pub fn to_svg(&self, width: f64) -> String {
        let mut canvas = Canvas { markup: String::new(), width, cursor: 10.0 };
        canvas.paragraph(&self.title, 16.0, &format!(r#"{INK} font-weight="600""#));
        let caution = r##"class="caution" color="#9a4b00" fill="currentColor" font-weight="600""##;
        canvas.paragraph(&self.subtitle, 12.0, if self.is_published { caution } else { FAINT });
        let panels = || [self].into_iter().chain(&self.below);
        // One margin for all, so that their points stand above each other.
        let widest_label = panels().flat_map(|panel| panel.y_axis().ticks).map(|tick| tick.1.chars().count()).max();
        let left = MARGIN + 8.0 + CHARACTER * widest_label.unwrap_or(1) as f64;
        for (index, panel) in panels().enumerate().filter(|_| self.tiles.is_empty()) {
            if index > 0 {
                canvas.cursor += 6.0;
                canvas.paragraph(&panel.title, 13.0, &format!(r#"{INK} font-weight="600""#));
            }
            canvas.legend(&panel.lines);
            canvas.cursor += 6.0;
            canvas.paragraph(&panel.y_label, 12.0, FAINT);
            let mut frame =
                self.frame(&canvas, panel.y_axis(), left, if index == 0 { 1.0 } else { LOWER_PANEL_HEIGHT });
            let labels = place_labels(&panel.marks, &frame, width);
            let room = labels.iter().map(|(row, _)| LABEL_ROW * (row + 1) as f64).fold(0.0, f64::max);
            (frame.top, frame.bottom) = (frame.top + room, frame.bottom + room);
            canvas.background(panel, &frame);
            canvas.marks(&panel.marks, &labels, &frame);
            panel.lines.iter().for_each(|line| canvas.line(line, &frame));
            canvas.cursor = frame.bottom + if panel.x_label.is_empty() { 28.0 } else { 46.0 };
        }
        canvas.tiles(&self.tiles);
        let mut notes: Vec<&String> = panels().rev().flat_map(|panel| &panel.notes).collect();
        notes.dedup();
        notes.iter().for_each(|note| canvas.paragraph(note, 11.0, FAINT));
        let (height, title, subtitle) = ((canvas.cursor + 10.0).round(), escape(&self.title), escape(&self.subtitle));
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="system-ui,'Segoe UI',Helvetica,Arial,sans-serif" font-size="12"><title>{title}</title><desc>{subtitle}</desc><style>{STYLE}</style><rect class="paper" fill="#fff" width="{width}" height="{height}"/>{}</svg>"##,
            canvas.markup
        ) + "\n"
    }

    fn y_axis(&self) -> Axis {
        let heights = self.lines.iter().flat_map(|line| &line.points).filter_map(|point| point.1);
        let heights = heights.map(|y| self.y_bounds.map_or(y, |(low, high)| y.clamp(low, high)));
        if self.is_logarithmic { Axis::logarithmic(heights) } else { Axis::linear(heights, 0.05, 6.0, false) }
    }

    /// With this figure's x axis, and a share of the usual height.
    fn frame(&self, canvas: &Canvas, y: Axis, left: f64, height: f64) -> Frame {
        let points = || self.lines.iter().flat_map(|line| &line.points);
        let name = |x: f64| {
            self.x_names
                .as_ref()
                .and_then(|names| names.get((x as usize).checked_sub(1)?))
                .map(|name| shorten(name, 19))
        };
        let label_width = 34.0 + 1.5 * CHARACTER * name(1.0).map_or(4, |name| name.chars().count()) as f64;
        let is_whole = points().all(|point| point.0.fract() == 0.0);
        let labels = ((canvas.width - left) / label_width).max(2.0);
        let mut x = Axis::linear(points().map(|point| point.0), 0.015, labels, is_whole);
        if self.has_logarithmic_x {
            x = Axis::logarithmic(points().map(|point| point.0));
            let is_crowded = x.ticks.len() as f64 * 40.0 > canvas.width - left;
            x.ticks.retain(|tick| !is_crowded || tick.1.starts_with('1'));
        }
        if self.x_names.is_some() {
            x.ticks =
                x.ticks.iter().filter_map(|tick| name(tick.0.max(1.0)).map(|name| (tick.0.max(1.0), name))).collect();
        }
        let top = canvas.cursor + 6.0;
        let bottom = top + (height * (0.4 * canvas.width).clamp(220.0, 380.0)).round();
        Frame { x, y, left, right: canvas.width - MARGIN - 4.0, head: top, top, bottom }
    }
}

impl Canvas {
    fn add(&mut self, markup: std::fmt::Arguments) {
        self.markup.write_fmt(markup).expect("writing to a string");
    }

    fn text(&mut self, (x, y): (f64, f64), attributes: &str, text: &str) {
        self.add(format_args!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, escape(text)));
    }

    fn paragraph(&mut self, text: &str, size: f64, attributes: &str) {
        let room = ((self.width - 2.0 * MARGIN) / (CHARACTER * size / 12.0)) as usize;
        for line in super::wrap(text, room).iter().map(|line| shorten(line, room)) {
            self.cursor += 1.4 * size;
            self.text((MARGIN, self.cursor - 0.3 * size), &format!(r#"font-size="{size}" {attributes}"#), &line);
        }
        self.cursor += 2.0;
    }

    fn tiles(&mut self, tiles: &[Figure]) {
        const NARROWEST: f64 = 250.0;
        const PLOT_HEIGHT: f64 = 90.0;
        let across = ((self.width / NARROWEST) as usize).clamp(1, tiles.len().max(1));
        let width = (self.width / across as f64).floor();
        for row in tiles.chunks(across) {
            for (place, tile) in row.iter().enumerate() {
                let mut canvas = Canvas { markup: String::new(), width, cursor: 0.0 };
                let title = shorten(&tile.title, ((width - MARGIN) / CHARACTER) as usize - 2);
                canvas.text((MARGIN, 20.0), &format!(r#"{INK} font-weight="600""#), &title);
                let points = || tile.lines.iter().flat_map(|line| &line.points);
                if points().next().is_some() {
                    let mut x = Axis::linear(points().map(|point| point.0), 0.015, 2.0, true);
                    let y = Axis::linear(points().filter_map(|point| point.1), 0.08, 3.0, false);
                    let widest_label = y.ticks.iter().map(|tick| tick.1.chars().count()).max().unwrap_or(1);
                    let (left, right) = (MARGIN + 8.0 + CHARACTER * widest_label as f64, width - 8.0);
                    x.ticks.clear();
                    let frame = Frame { x, y, left, right, head: 30.0, top: 30.0, bottom: 30.0 + PLOT_HEIGHT };
                    canvas.background(tile, &frame);
                    canvas.marks(&tile.marks, &vec![(0, 0.0); tile.marks.len()], &frame);
                    tile.lines.iter().for_each(|line| canvas.line(line, &frame));
                    for (name, (x, anchor)) in tile.x_names.iter().flatten().zip([(left, "start"), (right, "end")]) {
                        let name = shorten(name, ((right - left) / CHARACTER / 2.0).max(2.0) as usize);
                        canvas.text((x, frame.bottom + 15.0), &format!(r#"{FAINT} text-anchor="{anchor}""#), &name);
                    }
                }
                let (x, y) = (width * place as f64, self.cursor);
                self.add(format_args!(r#"<g transform="translate({x} {y:.0})">{}</g>"#, canvas.markup));
            }
            self.cursor += PLOT_HEIGHT + 56.0;
        }
    }

    fn legend(&mut self, lines: &[Line]) {
        let named: Vec<&Line> = lines.iter().filter(|line| !line.name.is_empty()).collect();
        let mut x = f64::INFINITY;
        for line in named {
            let name = shorten(&line.name, ((self.width - 70.0) / CHARACTER) as usize);
            let length = 30.0 + text_width(&name);
            if x + length > self.width - MARGIN {
                (x, self.cursor) = (MARGIN, self.cursor + 20.0);
            }
            let y = self.cursor - 6.0;
            match line.style {
                style if style.is_scattered() => {
                    self.add(format_args!(
                        r#"<g {} fill="currentColor">{}</g>"#,
                        colour(style),
                        dot(style, (x + 12.0, y))
                    ));
                }
                style => self.add(format_args!(r#"<path {} {} d="M{x:.1} {y:.1}h24"/>"#, colour(style), stroke(style))),
            }
            self.text((x + 30.0, y + 4.0), INK, &name);
            x += length + 14.0;
        }
    }

    fn background(&mut self, figure: &Figure, frame: &Frame) {
        let Frame { left, right, head, top, bottom, .. } = *frame;
        if let Some((from, to, name)) = figure.shaded {
            let (from, to) = (frame.place(from, 0.0).0, frame.place(to, 0.0).0);
            self.add(format_args!(
                r##"<rect class="shade" fill="#f1f4f8" x="{from:.1}" y="{top:.1}" width="{:.1}" height="{:.1}"/>"##,
                to - from,
                bottom - top
            ));
            self.text(
                (to.max(left + 170.0) - 4.0, if head < top { top + 13.0 } else { top - 11.6 }),
                &format!(r#"{FAINT} text-anchor="end""#),
                if to > left + 170.0 { name } else { "" },
            );
        }
        for (value, label) in &frame.y.ticks {
            let y = frame.place(0.0, *value).1;
            self.add(format_args!(r##"<path class="grid" stroke="#e5e9ef" d="M{left:.1} {y:.1}H{right:.1}"/>"##));
            self.text((left - 8.0, y + 4.0), &format!(r#"{FAINT} text-anchor="end""#), label);
        }
        self.add(format_args!(r#"<path {FAINT} stroke="currentColor" d="M{left:.1} {bottom:.1}H{right:.1}"/>"#));
        let centred = format!(r#"{FAINT} text-anchor="middle""#);
        for (value, label) in &frame.x.ticks {
            let (x, half) = (frame.place(*value, 0.0).0, 0.5 * CHARACTER * label.chars().count() as f64);
            self.add(format_args!(r#"<path {FAINT} stroke="currentColor" d="M{x:.1} {bottom:.1}v4"/>"#));
            self.text((x.max(half).min(self.width - half - 2.0), bottom + 18.0), &centred, label);
        }
        let label = shorten(&figure.x_label, (self.width / CHARACTER) as usize - 6);
        self.text((0.5 * (left + right), bottom + 37.0), &centred, &label);
    }

    fn marks(&mut self, marks: &[Mark], labels: &[(usize, f64)], frame: &Frame) {
        let base = |row: usize| frame.top - LABEL_ROW * row as f64;
        for (mark, (row, _)) in marks.iter().zip(labels) {
            let (x, top, bottom) = (frame.place(mark.x, 0.0).0, base(*row), frame.bottom);
            self.add(format_args!(
                r#"<path {INK} stroke="currentColor" stroke-dasharray="4 3" d="M{x:.1} {top:.1}V{bottom:.1}"/>"#
            ));
        }
        // On paper of their own, since the line of a higher label may pass behind.
        for (mark, (row, start)) in marks.iter().zip(labels) {
            let (length, top) = (text_width(&mark.label), base(*row) - LABEL_ROW + 1.0);
            self.add(format_args!(
                r##"<rect class="paper" fill="#fff" x="{start:.1}" y="{top:.1}" width="{length:.1}" height="14"/>"##
            ));
            self.text((start + 0.5 * length, top + 11.0), &format!(r#"{INK} text-anchor="middle""#), &mark.label);
        }
    }

    fn line(&mut self, line: &Line, frame: &Frame) {
        let colour = colour(line.style);
        if line.errors.iter().any(|error| *error > 0.0) {
            let edge = |sign: f64| {
                line.points
                    .iter()
                    .zip(&line.errors)
                    .filter_map(move |((x, y), error)| Some(frame.place(*x, (*y)? + sign * error)))
            };
            let outline: Vec<(f64, f64)> = edge(1.0).chain(edge(-1.0).rev()).collect();
            self.add(format_args!(
                r#"<path {colour} fill="currentColor" fill-opacity=".22" d="{}z"/>"#,
                path(&outline)
            ));
        }
        let pieces = line.points.split(|point| point.1.is_none()).filter(|piece| !piece.is_empty());
        let pieces: Vec<Vec<(f64, f64)>> =
            pieces.map(|piece| piece.iter().map(|(x, y)| frame.place(*x, y.unwrap_or(0.0))).collect()).collect();
        if !line.style.is_scattered() {
            let outline: String = pieces.iter().map(|piece| path(&thinned(piece))).collect();
            self.add(format_args!(r#"<path {colour} {} d="{outline}"/>"#, stroke(line.style)));
        }
        let has_dots = matches!(line.style, Style::Curve(_) | Style::Trace(_)) && line.points.len() <= MOST_DOTS;
        // A value between two missing ones has no line to show it.
        let is_lone = |piece: &Vec<(f64, f64)>| piece.len() == 1 && matches!(line.style, Style::Trace(_));
        let dotted = || pieces.iter().filter(|piece| has_dots || line.style.is_scattered() || is_lone(piece));
        if dotted().next().is_none() {
            return;
        }
        // Dots that would cover each other are drawn once.
        let cells: std::collections::BTreeMap<(i32, i32), &(f64, f64)> =
            dotted().flatten().map(|dot| (((dot.0 / 3.0) as i32, (dot.1 / 3.0) as i32), dot)).collect();
        self.add(format_args!(r#"<g {colour} fill="currentColor">"#));
        cells.values().for_each(|place| self.markup += &dot(line.style, **place));
        self.markup += "</g>";
    }
}

/// One point, in the current colour.
fn dot(style: Style, (x, y): (f64, f64)) -> String {
    const OUTLINE: &str = r#"fill="none" stroke="currentColor" stroke-width="1.5""#;
    match style {
        Style::Rings => format!(r#"<circle {OUTLINE} cx="{x:.1}" cy="{y:.1}" r="6.5"/>"#),
        Style::Crosses => format!(r#"<path {OUTLINE} d="M{:.1} {:.1}l6 6m0-6l-6 6"/>"#, x - 3.0, y - 3.0),
        Style::Signals => format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.2"/>"#),
        Style::Dots => format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="1.6"/>"#),
        _ => format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.8"/>"#),
    }
}

fn colour(style: Style) -> String {
    match style {
        Style::Dots => colour(Style::Curve(0)),
        Style::Curve(index) | Style::Trace(index) => {
            format!(r#"class="c{}" color="{}""#, index % 8, COLOURS[index % 8])
        }
        Style::Level => colour(Style::Curve(1)),
        Style::Crosses => r##"class="ink" color="#1b2430""##.to_owned(),
        Style::Limit | Style::MovingLimit | Style::Signals | Style::Rings => {
            r##"class="alarm" color="#c9271e""##.to_owned()
        }
        Style::Centre => r##"class="faint" color="#566273""##.to_owned(),
    }
}

fn stroke(style: Style) -> String {
    let (width, dashes) = match style {
        Style::Curve(index) => (2.0, DASHES[(index + index / 8) % 4]),
        Style::Trace(_) | Style::Dots => (1.4, "none"),
        Style::Level => (2.0, "none"),
        Style::Limit | Style::Signals | Style::Rings | Style::Crosses => (1.4, "6 4"),
        Style::MovingLimit => (0.6, "none"),
        Style::Centre => (1.0, "2 3"),
    };
    format!(
        r#"fill="none" stroke="currentColor" stroke-linejoin="round" stroke-width="{width}" stroke-dasharray="{dashes}""#
    )
}

fn path(points: &[(f64, f64)]) -> String {
    points
        .iter()
        .enumerate()
        .map(|(index, (x, y))| format!("{}{x:.1} {y:.1}", if index == 0 { 'M' } else { 'L' }))
        .collect()
}

/// Of each column of pixels, only the ends and the extremes: the picture is the same, at any number of points.
fn thinned(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let keep = |column: &[(f64, f64)]| {
        let by_height = |a: &usize, b: &usize| column[*a].1.total_cmp(&column[*b].1);
        let extremes = [(0..column.len()).min_by(by_height), (0..column.len()).max_by(by_height)];
        let kept: std::collections::BTreeSet<usize> =
            extremes.into_iter().flatten().chain([0, column.len() - 1]).collect();
        kept.into_iter().map(|index| column[index]).collect::<Vec<_>>()
    };
    points.chunk_by(|a, b| a.0.floor() == b.0.floor()).flat_map(keep).collect()
}
