//! VTK's `.vti` and `.vtr`: text, base64 or raw appended data, plain or compressed.

use std::io::{BufRead, BufReader, Cursor, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use base64::Engine;
use roxmltree::{Document, Node};

use super::arrays::Encoding;
use super::vtk::{Mesh, Site, number, unsupported};
use super::{Array, Variable};
use crate::io::{Parsed, cause, damaged};

/// The largest block of compressed data, before or after. VTK writes blocks of 32 kB.
const LARGEST_BLOCK: u64 = 1 << 31;

/// Base64 in several padded pieces, as VTK writes it, and with any white space.
struct Base64<R> {
    source: R,
    decoded: Cursor<Vec<u8>>,
}

impl<R: BufRead> Read for Base64<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        if self.decoded.position() == self.decoded.get_ref().len() as u64 {
            let mut text = Vec::new();
            let wanted = 4 * buffer.len().div_ceil(3).min(1 << 14);
            for byte in self
                .source
                .by_ref()
                .bytes()
                .filter(|byte| !byte.as_ref().is_ok_and(u8::is_ascii_whitespace))
            {
                text.push(byte?);
                if text.len() == wanted || text.len() % 4 == 0 && text.ends_with(b"=") {
                    break;
                }
            }
            self.decoded = Cursor::new(
                base64::prelude::BASE64_STANDARD.decode(text).map_err(std::io::Error::other)?,
            );
        }
        self.decoded.read(buffer)
    }
}

/// How the file stores every binary array.
#[derive(Clone)]
struct Storage {
    path: PathBuf,
    length: u64,
    big_endian: bool,
    /// The type of the counts of bytes before each array.
    counts: Encoding,
    compressor: Option<String>,
    /// Where the appended data begins, and whether it is base64.
    appended: Option<(u64, bool)>,
}

impl Storage {
    fn count(&self, reader: &mut dyn Read) -> Parsed<u64> {
        let mut bytes = vec![0; self.counts.bytes];
        let mut value = Vec::new();
        reader.read_exact(&mut bytes).map_err(damaged)?;
        self.counts.decode(&bytes, &mut value);
        Ok(value[0] as u64)
    }

    /// Copies an array of `size` bytes, or a little more if it turns out longer.
    fn expand(&self, reader: &mut dyn Read, size: u64, writer: &mut dyn Write) -> Parsed<()> {
        let first = self.count(reader)?;
        let Some(compressor) = &self.compressor else {
            return std::io::copy(&mut reader.take(first.min(size + 1)), writer)
                .map(drop)
                .map_err(damaged);
        };
        let block = self.count(reader)?;
        let _ = self.count(reader)?;
        if block > LARGEST_BLOCK || first != size.div_ceil(block.max(1)) {
            return Err(damaged(format_args!(
                "{first} blocks of {block} bytes cannot make an array of {size}"
            )));
        }
        let sizes = (0..first).map(|_| self.count(reader)).collect::<Parsed<Vec<_>>>()?;
        for packed_size in sizes {
            let mut packed = Vec::new();
            reader
                .take(packed_size.min(LARGEST_BLOCK))
                .read_to_end(&mut packed)
                .map_err(damaged)?;
            match compressor.as_str() {
                "vtkZLibDataCompressor" => std::io::copy(
                    &mut flate2::read::ZlibDecoder::new(&packed[..]).take(block + 1),
                    writer,
                )
                .map(drop),
                "vtkLZ4DataCompressor" => writer.write_all(
                    &lz4_flex::decompress(&packed, block.min(size) as usize).map_err(damaged)?,
                ),
                other => {
                    return Err(format!(
                        "it is compressed by {other:?}; save it with ZLib, LZ4 or no compression"
                    ));
                }
            }
            .map_err(damaged)?;
        }
        Ok(())
    }

    /// `None` if the array does not hold numbers.
    fn array(&self, node: Node, variable: Variable) -> Parsed<Option<Array>> {
        let Some(encoding) =
            Encoding::named(node.attribute("type").unwrap_or_default(), self.big_endian)
        else {
            return Ok(None);
        };
        let size = variable.len().saturating_mul(encoding.bytes) as u64 & (u64::MAX >> 1);
        let storage = self.clone();
        let text: String =
            node.children().filter(Node::is_text).filter_map(|child| child.text()).collect();
        let array = match (node.attribute("format").unwrap_or_default(), self.appended) {
            ("ascii", _) => {
                let values = text
                    .split_whitespace()
                    .map(|word| number(word, encoding.is_single()))
                    .collect::<Parsed<_>>()?;
                Array::in_memory(Variable { single: encoding.is_single(), ..variable }, values)?
            }
            ("binary", _) => Array::packed(variable, encoding, move |writer| {
                storage.expand(
                    &mut Base64 { source: text.as_bytes(), decoded: Cursor::default() },
                    size,
                    writer,
                )
            }),
            ("appended", Some((first, is_base64))) => {
                let offset =
                    node.attribute("offset").and_then(|offset| offset.trim().parse::<u64>().ok());
                let start = offset
                    .map(|offset| first.saturating_add(offset))
                    .filter(|&start| start < self.length);
                let start = start
                    .ok_or_else(|| damaged(format_args!("`{}` lies outside it", variable.name)))?;
                let source = move |path: &Path| {
                    let mut file = crate::io::open(path)?.0;
                    file.seek(SeekFrom::Start(start)).map(|_| BufReader::new(file)).map_err(cause)
                };
                if is_base64 || self.compressor.is_some() {
                    Array::packed(variable, encoding, move |writer| {
                        match (source(&storage.path)?, is_base64) {
                            (source, true) => storage.expand(
                                &mut Base64 { source, decoded: Cursor::default() },
                                size,
                                writer,
                            ),
                            (mut source, false) => storage.expand(&mut source, size, writer),
                        }
                    })
                } else if self.count(&mut source(&self.path)?)? as u32 != size as u32 {
                    return Err(damaged(format_args!("`{variable}` does not have {size} bytes")));
                } else {
                    Array::in_file(
                        variable,
                        encoding,
                        &self.path,
                        start + self.counts.bytes as u64,
                        self.length,
                    )?
                }
            }
            _ => return Err(damaged(format_args!("`{}` has no known format", variable.name))),
        };
        Ok(Some(array))
    }
}

/// The XML without any appended data, and where that begins.
fn markup(path: &Path) -> Parsed<(String, Option<u64>)> {
    let mut reader = BufReader::new(crate::io::open(path)?.0);
    let mut bytes = Vec::new();
    loop {
        let before = bytes.len();
        if reader.read_until(b'>', &mut bytes).map_err(cause)? == 0 {
            return Ok((String::from_utf8_lossy(&bytes).into_owned(), None));
        }
        if bytes[before..].trim_ascii_start().starts_with(b"<AppendedData") {
            let start = bytes.len() + reader.skip_until(b'_').map_err(cause)?;
            return Ok((
                String::from_utf8_lossy(&bytes).into_owned() + "</AppendedData></VTKFile>",
                Some(start as u64),
            ));
        }
    }
}

fn numbers<const N: usize>(node: Node, name: &str, default: Option<[f64; N]>) -> Parsed<[f64; N]> {
    let Some(text) = node.attribute(name) else {
        return default.ok_or_else(|| damaged(format_args!("it has no {name}")));
    };
    let numbers =
        text.split_whitespace().map(|word| number(word, false)).collect::<Parsed<Vec<_>>>()?;
    numbers.try_into().map_err(|_| damaged(format_args!("its {name} does not have {N} numbers")))
}

fn children<'a>(node: Node<'a, 'a>, name: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.has_tag_name(name))
}

pub(super) fn open(path: &Path, length: u64) -> Parsed<Vec<Array>> {
    let (text, appended) = markup(path)?;
    let document =
        Document::parse(text.trim_start_matches('\u{feff}').trim_start()).map_err(damaged)?;
    let root = document.root_element();
    let kind = root.attribute("type").unwrap_or(root.tag_name().name());
    let dataset = children(root, "ImageData")
        .chain(children(root, "RectilinearGrid"))
        .next()
        .ok_or_else(|| unsupported(kind))?;
    let [piece] = children(dataset, "Piece").collect::<Vec<_>>()[..] else {
        return Err(
            "it is not in one piece; open it in ParaView and save it as a single .vti or .vtr"
                .into(),
        );
    };
    let big_endian = root.attribute("byte_order") == Some("BigEndian");
    let is_base64 =
        children(root, "AppendedData").any(|node| node.attribute("encoding") == Some("base64"));
    let storage = Storage {
        path: path.into(),
        length,
        big_endian,
        counts: Encoding::named(root.attribute("header_type").unwrap_or("UInt32"), big_endian)
            .ok_or_else(|| damaged("its header_type is unknown"))?,
        compressor: root.attribute("compressor").filter(|name| !name.is_empty()).map(str::to_owned),
        appended: appended.map(|start| (start, is_base64)),
    };
    let extent: [f64; 6] = numbers(piece, "Extent", None)?;
    let mesh = Mesh::new([0, 1, 2].map(|axis| extent[2 * axis + 1] - extent[2 * axis] + 1.0))?;
    let upright = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    if numbers(dataset, "Direction", Some(upright))? != upright {
        return Err(unsupported("image that is turned"));
    }

    let mut arrays = Vec::new();
    for (parent, group, site) in [
        (piece, "PointData", Some(Site::Points)),
        (piece, "CellData", Some(Site::Cells)),
        (dataset, "FieldData", None),
    ] {
        for node in children(parent, group).flat_map(|group| children(group, "DataArray")) {
            let name = node.attribute("Name").unwrap_or("data");
            let [[components], [tuples]] = [
                numbers(node, "NumberOfComponents", Some([1.0]))?,
                numbers(node, "NumberOfTuples", Some([1.0]))?,
            ];
            let loose = Variable::new(name, &[tuples as usize, components as usize], &[]);
            arrays.extend(storage.array(
                node,
                site.map_or(loose, |site| mesh.variable(name, site, components as usize)),
            )?);
        }
    }
    let origin = numbers(dataset, "Origin", Some([0.0; 3]))?;
    let spacing = numbers(dataset, "Spacing", Some([1.0; 3]))?;
    let mut given = children(piece, "Coordinates").flat_map(|group| children(group, "DataArray"));
    for axis in 0..3 {
        let points = if dataset.has_tag_name("ImageData") {
            mesh.even(axis, origin[axis] + extent[2 * axis] * spacing[axis], spacing[axis])
        } else {
            let array = given
                .next()
                .map(|node| {
                    storage.array(node, Variable::new("coordinates", &[mesh.points(axis)], &[]))
                })
                .transpose()?;
            array.flatten().ok_or_else(|| damaged("it lacks coordinates"))?.read(
                &[0],
                &[mesh.points(axis)],
                None,
            )?
        };
        arrays.extend(mesh.coordinates(axis, points)?);
    }
    Ok(arrays)
}
