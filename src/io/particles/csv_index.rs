//! Finding the frames of a CSV file without reading its numbers, and telling a last frame that is cut short.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use super::frames::{Piece, Rows};
use super::{Columns, Origin, csv};
use crate::io::Parsed;
use crate::simulation::{Cloud, Status};

const PIECE_BYTES: u64 = 1 << 22;

/// The last two frames of a file.
#[derive(Default)]
struct Ending {
    /// The ids of each, in the order of the rows.
    earlier: Vec<u64>,
    last: Vec<u64>,
    time: Option<f64>,
    /// How many pieces there were before the last frame, and the last of those as it was then.
    before: (usize, Option<Piece>),
    /// Whether the file ends within a line.
    has_part_of_line: bool,
}

/// Whether a last line without a line break has all its columns. A number may have lost digits, though, unless
/// the file has been away from its run.
fn is_whole_line(line: &str, header: &str, is_recorded: bool) -> bool {
    let ends_with_status = header.ends_with(",status");
    let has_status = || line.rsplit(',').next().is_some_and(|name| name.parse::<Status>().is_ok());
    line.matches(',').count() == header.matches(',').count()
        && if ends_with_status { has_status() } else { !is_recorded }
}

/// `None` unless every line has a number in its second column, which is `time`.
fn scan(path: &Path, part: usize, is_recorded: bool) -> Option<(Vec<Piece>, Option<Ending>)> {
    let mut file = BufReader::with_capacity(1 << 16, crate::io::open(path).ok()?.0);
    let mut header = String::new();
    let mut end = file.by_ref().take(1 << 16).read_line(&mut header).ok()? as u64;
    header.strip_prefix("id,time,")?.strip_suffix('\n')?;
    let header = header.trim_end();
    let is_output = header.starts_with(csv::header(Columns::of(&Cloud::default())).trim_end());
    let mut pieces = Vec::<Piece>::new();
    let mut ending = Ending::default();
    let mut line = String::new();
    for after in 1.. {
        line.clear();
        let start = end;
        end += file.read_line(&mut line).ok()? as u64;
        ending.has_part_of_line = is_output
            && start < end
            && !line.ends_with('\n')
            && !is_whole_line(&line, header, is_recorded);
        if start == end || ending.has_part_of_line {
            break;
        }
        let mut fields = line.split(',');
        let id = fields.next()?.parse().unwrap_or(u64::MAX);
        let time = fields.next()?.parse().ok().filter(|time: &f64| time.is_finite())?;
        if ending.time.replace(time) != Some(time) {
            ending.earlier = std::mem::take(&mut ending.last);
            ending.before = (pieces.len(), pieces.last().cloned());
        }
        ending.last.push(id);
        match pieces.last_mut() {
            Some(Piece { rows: Rows::Lines { bytes, .. }, times, .. })
                if start - bytes.start < PIECE_BYTES =>
            {
                bytes.end = end;
                *times = [times[0].min(time), times[1].max(time)];
            }
            _ => pieces.push(Piece {
                part,
                rows: Rows::Lines { bytes: start..end, after },
                times: [time; 2],
            }),
        }
    }
    Some((pieces, is_output.then_some(ending)))
}

/// The pieces of a file that begins with the columns `id` and `time`, or else `None`.
///
/// Every frame of an output has the same particles in the same order. So a last frame that has only the first of
/// them was cut short, and is left out.
pub(super) fn pieces_of(
    path: &Path,
    part: usize,
    origin: &mut Origin,
) -> Parsed<Option<Vec<Piece>>> {
    let Some((mut pieces, ending)) = scan(path, part, origin.record.case.is_some()) else {
        return Ok(None);
    };
    if let Some(Ending { earlier, last, before: (count, piece), has_part_of_line, .. }) = ending {
        let lacks_rows = |rows: u64| (last.len() as u64) < rows;
        if earlier.is_empty() && origin.record.particles.map_or(has_part_of_line, lacks_rows) {
            return Err("it is cut short within its first frame, as by a run that was killed; resume that run. \
                        If you took rows out yourself, remove the .case.toml beside it"
                .into());
        }
        let is_partial = lacks_rows(earlier.len() as u64) && earlier.starts_with(&last);
        if is_partial {
            pieces.truncate(count - 1);
            pieces.extend(piece);
        }
        origin.is_cut_short |= is_partial || has_part_of_line;
    }
    Ok(Some(pieces).filter(|pieces| !pieces.is_empty()))
}
