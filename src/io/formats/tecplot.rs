//! Tecplot's text format, with ordered zones. Several zones are parts of one grid, or its snapshots.

use std::iter::Peekable;

use super::nodes::{Column, Table};
use crate::io::heading::Heading;
use crate::io::{Parsed, damaged, listing};

/// The words that begin a record.
const RECORDS: [&str; 9] = [
    "title",
    "variables",
    "zone",
    "filetype",
    "datasetauxdata",
    "varauxdata",
    "text",
    "geometry",
    "customlabels",
];

#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    is_quoted: bool,
    line: usize,
}

impl Token<'_> {
    fn is(self, word: &str) -> bool {
        !self.is_quoted && self.text.eq_ignore_ascii_case(word)
    }

    /// A number, and how often it stands there: `3*0.5` is three of them.
    fn number(self) -> Option<(usize, f64)> {
        let (count, number) = self.text.split_once('*').unwrap_or(("1", self.text));
        let number = number.parse().or_else(|_| number.replace(['D', 'd'], "e").parse());
        count.parse().ok().zip(number.ok()).filter(|_| !self.is_quoted)
    }
}

/// Words, `=`, quoted texts and bracketed lists, without comments.
fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let lines = text.lines().zip(1..).filter(|(line, _)| !line.trim_start().starts_with('#'));
    lines.flat_map(|(mut rest, line)| {
        std::iter::from_fn(move || {
            rest = rest.trim_start_matches(|sign: char| sign.is_whitespace() || sign == ',');
            let first = rest.chars().next()?;
            let is_quoted = "\"'".contains(first);
            let text;
            (text, rest) = match first {
                _ if is_quoted => rest[1..].split_once(first).unwrap_or((&rest[1..], "")),
                '(' => rest.split_at(rest.find(')').map_or(rest.len(), |end| end + 1)),
                '=' => rest.split_at(1),
                _ => rest.split_at(
                    rest.find(|sign: char| sign.is_whitespace() || ",=\"".contains(sign))
                        .unwrap_or(rest.len()),
                ),
            };
            Some(Token { text, is_quoted, line })
        })
    })
}

pub(super) fn is_it(text: &str) -> bool {
    let start: Vec<Token> = tokens(text).take(400).collect();
    start.first().is_some_and(|first| RECORDS.iter().any(|record| first.is(record)))
        && start.array_windows().any(|[word, next]| word.is("variables") && next.is("="))
}

#[derive(Default)]
struct Zone {
    /// `None` if it has as many as follow.
    nodes: Option<usize>,
    is_block: Option<bool>,
    time: Option<f64>,
}

struct Parser<'a, I: Iterator<Item = Token<'a>>> {
    tokens: Peekable<I>,
    columns: Vec<(Heading, Vec<f64>)>,
    times: Vec<f64>,
    lines: Vec<usize>,
}

impl<'a, I: Iterator<Item = Token<'a>>> Parser<'a, I> {
    /// The next token of this record's header.
    fn in_header(&mut self) -> Option<Token<'a>> {
        self.tokens.next_if(|token| {
            token.number().is_none() && !RECORDS.iter().any(|record| token.is(record))
        })
    }

    /// What follows a `=`, if there is one.
    fn value(&mut self) -> Option<Token<'a>> {
        self.tokens.next_if(|token| token.is("=")).and_then(|_| self.tokens.next())
    }

    fn zone(&mut self) -> Parsed<Zone> {
        let mut zone = Zone::default();
        while let Some(key) = self.in_header() {
            let Some(value) = self.value() else { continue };
            let word = value.text.to_lowercase();
            let malformed = || {
                damaged(format_args!(
                    "line {} has {} = {}",
                    key.line,
                    listing([key.text]),
                    listing([value.text])
                ))
            };
            let unread = |feature: &str| {
                Err(format!(
                    "line {}: its zone {feature}, which is not read; \
                     save an ordered zone with all variables at the nodes",
                    key.line
                ))
            };
            match key.text.to_lowercase().as_str() {
                "i" | "j" | "k" => {
                    let side: usize = word.parse().map_err(|_| malformed())?;
                    zone.nodes = Some(zone.nodes.unwrap_or(1).saturating_mul(side));
                }
                "f" | "zonetype" if word.starts_with("fe") => {
                    return unread("is of finite elements");
                }
                "f" | "datapacking" => zone.is_block = Some(word == "block"),
                "solutiontime" => zone.time = Some(value.number().ok_or_else(malformed)?.1),
                "varlocation" if word.contains("cellcentered") => {
                    return unread("has variables at the cells' centres");
                }
                "varsharelist" | "passivevarlist" | "d" => {
                    return unread("shares or leaves out variables");
                }
                _ => {}
            }
        }
        Ok(zone)
    }

    fn data(&mut self, zone: Zone) -> Parsed<()> {
        let width = self.columns.len();
        let mut values = Vec::new();
        let mut lines = Vec::new();
        while let Some((line, (count, number))) =
            self.tokens.peek().and_then(|token| Some((token.line, token.number()?)))
        {
            self.tokens.next();
            let total = values.len().saturating_add(count);
            if count > 1 && total > zone.nodes.unwrap_or(0).saturating_mul(width) {
                return Err(damaged(format_args!(
                    "line {line} repeats a number more often than its zone has room for"
                )));
            }
            if count > 1 {
                crate::limits::check_memory(64.0 * total as f64)?;
            }
            values.resize(total, number);
            lines.resize(total, line);
        }
        if let Some(word) =
            self.tokens.peek().filter(|token| !RECORDS.iter().any(|record| token.is(record)))
        {
            return Err(damaged(format_args!(
                "line {} has {:?} where a number should stand",
                word.line,
                listing([word.text])
            )));
        }
        let nodes = zone.nodes.unwrap_or(values.len() / width.max(1));
        if nodes == 0 || width == 0 || values.len() != nodes.saturating_mul(width) {
            return Err(damaged(format_args!(
                "a zone of {nodes} nodes and {width} variables has {} numbers",
                values.len()
            )));
        }
        // The default packing has changed between versions, and then only the lines tell.
        let has_rows = || {
            lines.chunks(width).all(|row| row[0] == row[width - 1])
                && lines.get(width) != lines.first()
        };
        let is_block = match zone.is_block {
            Some(is_block) => is_block,
            None => !has_rows(),
        };
        let place = |node: usize, column: usize| {
            if is_block { column * nodes + node } else { node * width + column }
        };
        for (column, (_, all)) in self.columns.iter_mut().enumerate() {
            all.extend((0..nodes).map(|node| values[place(node, column)]));
        }
        self.lines.extend((0..nodes).map(|node| lines[place(node, 0)]));
        self.times.extend(zone.time.into_iter().flat_map(|time| std::iter::repeat_n(time, nodes)));
        Ok(())
    }
}

pub(super) fn read(text: &str) -> Parsed<Table> {
    let mut parser = Parser {
        tokens: tokens(text).peekable(),
        columns: Vec::new(),
        times: Vec::new(),
        lines: Vec::new(),
    };
    while let Some(&record) = parser.tokens.peek() {
        if record.number().is_some() {
            parser.data(Zone::default())?;
            continue;
        }
        parser.tokens.next();
        if record.is("variables") && parser.lines.is_empty() {
            parser.tokens.next_if(|token| token.is("="));
            parser.columns = std::iter::from_fn(|| parser.in_header())
                .map(|name| (Heading::of(name.text), Vec::new()))
                .collect();
        } else if record.is("zone") {
            parser.zone().and_then(|zone| parser.data(zone))?;
        } else {
            parser.value();
            while parser.in_header().is_some() {
                parser.value();
            }
        }
    }
    let Parser { mut columns, times, lines, .. } = parser;
    if lines.is_empty() || ![0, lines.len()].contains(&times.len()) {
        return Err(damaged("it has no zone, or only some of its zones have a SOLUTIONTIME"));
    }
    if !times.is_empty() && columns.iter().all(|(heading, _)| heading.name != "time") {
        columns.push((Heading::of("time"), times));
    }
    let count = |name: &str| columns.iter().filter(|(heading, _)| heading.name == name).count();
    let column = |(heading, values): &(Heading, Vec<f64>)| Column {
        heading: heading.clone(),
        values: match count(&heading.name) {
            1 => Ok(values.clone()),
            _ => Err(format!(
                "more than one of its variables is called `{}`; rename one",
                heading.name
            )),
        },
    };
    Ok(Table { columns: columns.iter().map(column).collect(), lines, warnings: Vec::new() })
}
