//! Legacy `.vtk`: structured points and rectilinear grids, as text or binary.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek};
use std::path::Path;

use super::arrays::Encoding;
use super::vtk::{Mesh, Site, number, unsupported};
use super::{Array, Variable};
use crate::io::{Parsed, cause, damaged};

struct LegacyParser<'a> {
    reader: BufReader<File>,
    path: &'a Path,
    length: u64,
    binary: bool,
}

impl LegacyParser<'_> {
    fn line(&mut self) -> Parsed<String> {
        let mut bytes = Vec::new();
        self.reader.by_ref().take(1 << 16).read_until(b'\n', &mut bytes).map_err(cause)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// The words of the next line that has any, after the optional notes on an array.
    fn words(&mut self) -> Parsed<Vec<String>> {
        let mut in_notes = false;
        loop {
            let line = self.line()?;
            let words: Vec<String> = line.split_whitespace().map(str::to_owned).collect();
            in_notes = !words.is_empty() && (in_notes || words[0] == "METADATA");
            if line.is_empty() || !(words.is_empty() || in_notes) {
                return Ok(words);
            }
        }
    }

    fn array(&mut self, variable: Variable, type_name: &str) -> Parsed<Array> {
        let name = match type_name.to_lowercase().trim_start_matches("vtktype") {
            "float" => "f32",
            "double" => "f64",
            "char" | "signed_char" => "i8",
            "unsigned_char" => "u8",
            "short" => "i16",
            "unsigned_short" => "u16",
            "int" | "vtkidtype" => "i32",
            "unsigned_int" => "u32",
            "long" => "i64",
            "unsigned_long" => "u64",
            other => other,
        }
        .to_owned();
        let encoding = Encoding::named(&name, true).ok_or_else(|| {
            format!("`{}` is of type {name:?}; save the file without it", variable.name)
        })?;
        if self.binary {
            let offset = self.reader.stream_position().map_err(cause)?;
            let bytes = variable.len().saturating_mul(encoding.bytes);
            let array = Array::in_file(variable, encoding, self.path, offset, self.length)?;
            return self.reader.seek_relative(bytes as i64).map(|()| array).map_err(cause);
        }
        let mut values = Vec::new();
        let mut line = String::new();
        while values.len() < variable.len()
            && self.reader.read_line(&mut line).map_err(damaged)? > 0
        {
            for word in line.split_whitespace() {
                values.push(number(word, encoding.is_single())?);
            }
            line.clear();
        }
        Array::in_memory(Variable { single: encoding.is_single(), ..variable }, values)
    }
}

pub(super) fn open(path: &Path, length: u64) -> Parsed<Vec<Array>> {
    let mut parser = LegacyParser {
        reader: BufReader::new(crate::io::open(path)?.0),
        path,
        length,
        binary: false,
    };
    // The version and the title.
    parser.line().and_then(|_| parser.line())?;
    let mut mesh = None;
    let mut site = None;
    let mut arrays = Vec::new();
    let (mut origin, mut spacing, mut given): (_, _, [Option<Vec<f64>>; 3]) =
        ([0.0; 3], [1.0; 3], Default::default());
    loop {
        let words = parser.words()?;
        let Some(keyword) = words.first().map(|word| word.to_uppercase()) else { break };
        let malformed =
            || damaged(format_args!("it has the line {:?}", crate::io::listing([words.join(" ")])));
        let word = |index: usize| words.get(index).map(String::as_str).ok_or_else(malformed);
        let count = |index: usize| word(index)?.parse::<usize>().map_err(|_| malformed());
        let triple = || {
            Ok::<_, String>([
                number(word(1)?, false)?,
                number(word(2)?, false)?,
                number(word(3)?, false)?,
            ])
        };
        let field = |name: &str, components| {
            mesh.zip(site)
                .map(|(mesh, site): (Mesh, _)| {
                    mesh.variable(&name.replace("%20", " "), site, components)
                })
                .ok_or_else(malformed)
        };
        match keyword.as_str() {
            "ASCII" | "BINARY" => parser.binary = keyword == "BINARY",
            "DATASET"
                if ["STRUCTURED_POINTS", "RECTILINEAR_GRID"]
                    .contains(&word(1)?.to_uppercase().as_str()) => {}
            "DATASET" => return Err(unsupported(word(1)?)),
            "DIMENSIONS" => mesh = Some(Mesh::new(triple()?)?),
            "ORIGIN" => origin = triple()?,
            "SPACING" | "ASPECT_RATIO" => spacing = triple()?,
            "X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES" => {
                let array = parser.array(Variable::new(&keyword, &[count(1)?], &[]), word(2)?)?;
                given[usize::from(keyword.as_bytes()[0] - b'X')] =
                    Some(array.read(&[0], &[count(1)?], None)?);
            }
            "POINT_DATA" => site = Some(Site::Points),
            "CELL_DATA" => site = Some(Site::Cells),
            "VECTORS" | "NORMALS" => arrays.push(parser.array(field(word(1)?, 3)?, word(2)?)?),
            "TENSORS" => arrays.push(parser.array(field(word(1)?, 9)?, word(2)?)?),
            "SCALARS" => {
                let variable = field(word(1)?, if words.len() > 3 { count(3)? } else { 1 })?;
                if !parser
                    .words()?
                    .first()
                    .is_some_and(|word| word.eq_ignore_ascii_case("LOOKUP_TABLE"))
                {
                    return Err(malformed());
                }
                arrays.push(parser.array(variable, word(2)?)?);
            }
            "FIELD" => {
                for _ in 0..count(2)? {
                    let [name, components, tuples, type_name] = &parser.words()?[..] else {
                        return Err(malformed());
                    };
                    let (components, tuples) =
                        components.parse().ok().zip(tuples.parse().ok()).ok_or_else(malformed)?;
                    let loose = Variable::new(name, &[tuples, components], &[]);
                    let variable = field(name, components)
                        .ok()
                        .filter(|on_mesh| on_mesh.len() == loose.len())
                        .unwrap_or(loose);
                    arrays.push(parser.array(variable, type_name)?);
                }
            }
            _ => return Err(malformed()),
        }
    }
    let mesh = mesh.ok_or_else(|| damaged("it has no DIMENSIONS"))?;
    for (axis, points) in given.into_iter().enumerate() {
        arrays.extend(mesh.coordinates(
            axis,
            points.unwrap_or_else(|| mesh.even(axis, origin[axis], spacing[axis])),
        )?);
    }
    Ok(arrays)
}
