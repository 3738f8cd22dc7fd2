//! The frames of a particle file, one after the other, with few of them in memory at once.
//!
//! A file is read in pieces whose times are known beforehand: the row groups of Parquet, and runs of
//! lines in a CSV file that begins with the columns `id` and `time`, as ours do. Any other file is one piece.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::{ControlFlow, Range, RangeInclusive};
use std::path::{Path, PathBuf};

use super::csv_index::pieces_of;
use super::gather::{Gathered, Record, Size, TIME};
use super::parquet_reader::ParquetFile;
use super::read::{OTHER_RUN, Origin, csv_rows, files_of};
use super::{Frame, RunRecord};
use crate::error::{Error, Result};
use crate::io::table::TextTable;
use crate::io::{Parsed, cause, reading, text};

const ANY_TIME: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

#[derive(Clone)]
pub(super) enum Rows {
    Group(usize),
    /// These bytes of a CSV file, which come after so many lines.
    Lines {
        bytes: Range<u64>,
        after: usize,
    },
    All,
}

#[derive(Clone)]
pub(super) struct Piece {
    pub part: usize,
    pub rows: Rows,
    /// Its least and its greatest time.
    pub times: [f64; 2],
}

struct Part {
    path: PathBuf,
    parquet: Option<ParquetFile>,
}

impl Part {
    fn rows(
        &self,
        rows: &Rows,
        origin: &mut Origin,
        mut visit: impl FnMut(&Origin, Record) -> Parsed<()>,
    ) -> Parsed<()> {
        let table = match (rows, &self.parquet) {
            (Rows::Group(group), Some(file)) => return file.rows(*group, |row| visit(origin, row)),
            (Rows::Lines { bytes, after }, _) => {
                let mut file = BufReader::new(crate::io::open(&self.path)?.0);
                let mut text = Vec::new();
                file.read_until(b'\n', &mut text).map_err(cause)?;
                file.seek(SeekFrom::Start(bytes.start)).map_err(cause)?;
                file.take(bytes.end - bytes.start).read_to_end(&mut text).map_err(cause)?;
                TextTable::parse(text::from_bytes(text)?)?.with_rows_after_line(*after)
            }
            _ => TextTable::parse(text::load(&self.path, u64::MAX)?)?,
        };
        csv_rows(&table, origin, visit)
    }
}

/// A particle file, or a folder with the parts of all shards.
pub(crate) struct Frames {
    path: PathBuf,
    parts: Vec<Part>,
    pieces: Vec<Piece>,
    /// What it says of its columns is known once a frame has been read.
    pub origin: Origin,
    pub has_several_times: bool,
}

/// A frame, with the number that the file gives each of its species.
pub(crate) struct NumberedFrame {
    pub frame: Frame,
    pub numbers: Vec<u64>,
    /// By id.
    pub sizes: BTreeMap<u64, Size>,
}

impl Frames {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let mut frames = Frames {
            path: path.to_owned(),
            parts: Vec::new(),
            pieces: Vec::new(),
            origin: Origin::default(),
            has_several_times: false,
        };
        let mut first = None;
        for (part, path) in files_of(path)?.into_iter().enumerate() {
            let parquet = reading(&path, || frames.origin.open(&path))?;
            let pieces: Vec<Piece> = match &parquet {
                Some(file) => {
                    let piece = |group| Piece {
                        part,
                        rows: Rows::Group(group),
                        times: file.times(group).unwrap_or(ANY_TIME),
                    };
                    (0..file.groups()).map(piece).collect()
                }
                None => reading(&path, || pieces_of(&path, part, &mut frames.origin))?
                    .unwrap_or(vec![Piece { part, rows: Rows::All, times: ANY_TIME }]),
            };
            let times = pieces.iter().flat_map(|piece| piece.times);
            let span = [times.clone().reduce(f64::min), times.reduce(f64::max)];
            frames.has_several_times |= span[0] != span[1] && span[0].is_some_and(f64::is_finite);
            let (record, first_span) =
                first.get_or_insert_with(|| (frames.origin.record.clone(), span));
            if !RunRecord::agrees_with(record, &frames.origin.record) || *first_span != span {
                return Err(Error::file(&path, OTHER_RUN));
            }
            frames.pieces.extend(pieces);
            frames.parts.push(Part { path, parquet });
        }
        Ok(frames)
    }

    /// Visits the frames within `span` in the order of the run, or from its end if `is_reversed`.
    pub(crate) fn visit(
        &mut self,
        span: &RangeInclusive<f64>,
        is_reversed: bool,
        mut visit: impl FnMut(NumberedFrame) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        // Times with this sign rise in the order that is wanted.
        let sign = if is_reversed == self.origin.record.is_backward { 1.0 } else { -1.0 };
        let earliest = |piece: &Piece| (sign * piece.times[0]).min(sign * piece.times[1]);
        let is_needed =
            |piece: &&Piece| piece.times[0] <= *span.end() && piece.times[1] >= *span.start();
        let mut pieces: Vec<&Piece> = self.pieces.iter().filter(is_needed).collect();
        pieces.sort_by(|a, b| earliest(a).total_cmp(&earliest(b)));
        let mut open = BTreeMap::<i64, Gathered>::new();
        for (index, piece) in pieces.iter().enumerate() {
            let part = &self.parts[piece.part];
            let add = |origin: &Origin, row: Record| match row[TIME].unwrap_or(0.0) {
                time if time.is_finite() && !span.contains(&time) => Ok(()),
                time => open.entry(ordered(sign * time)).or_default().add(origin, row),
            };
            reading(&part.path, || part.rows(&piece.rows, &mut self.origin, add))?;
            self.has_several_times |= open.len() > 1;
            let complete =
                ordered(pieces.get(index + 1).map_or(f64::INFINITY, |next| earliest(next)));
            while let Some(entry) = open.first_entry().filter(|entry| *entry.key() < complete) {
                if visit(reading(&self.path, || entry.remove().into_frame())?)?.is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// The last frame within `span`, if there is one.
    pub(crate) fn last(&mut self, span: &RangeInclusive<f64>) -> Result<Option<NumberedFrame>> {
        let mut last = None;
        self.visit(span, true, |frame| {
            last = Some(frame);
            Ok(ControlFlow::Break(()))
        })?;
        Ok(last)
    }
}

/// A whole number that rises with `number`, and is the same for both zeros.
fn ordered(number: f64) -> i64 {
    let size = number.abs().to_bits().cast_signed();
    if number < 0.0 { -size } else { size }
}
