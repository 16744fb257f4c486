//! The attributes of a DICOM file. dicom-rs decodes each element's header, but this module walks over the elements, so
//! that no length is trusted, nesting is bounded, and pixels are skipped rather than loaded. Its own parser allocates
//! whatever length an element claims, before reading it.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Seek};

use coraxis_geometry::progress::Progress;
use dicom_core::dictionary::{DataDictionary, DataDictionaryEntry};
use dicom_core::header::DataElementHeader;
use dicom_core::{Tag, VR};
use dicom_dictionary_std::{StandardDataDictionary, tags};
use dicom_encoding::decode::Decode;
use dicom_encoding::decode::explicit_be::ExplicitVRBigEndianDecoder;
use dicom_encoding::decode::explicit_le::ExplicitVRLittleEndianDecoder;
use dicom_encoding::decode::implicit_le::ImplicitVRLittleEndianDecoder;
use dicom_encoding::text::{SpecificCharacterSet, TextCodec};

use crate::error::{Fault, cut_short, damaged};

const ITEM: Tag = Tag(0xfffe, 0xe000);
const ITEM_END: Tag = Tag(0xfffe, 0xe00d);
const SEQUENCE_END: Tag = Tag(0xfffe, 0xe0dd);
/// The standard's own objects nest less than half as deep.
const MAX_DEPTH: usize = 24;
/// The memory that the attributes may take. A segmentation of a hundred structures has about two million.
const MAX_HEADER_BYTES: u64 = 700 << 20;
const BYTES_PER_ELEMENT: u64 = 160;
/// The longest value that is kept is one outline of a structure.
const MAX_VALUE_BYTES: u64 = 16 << 20;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Syntax {
    Implicit,
    Explicit,
    ExplicitBigEndian,
}

#[derive(Default)]
pub struct Dataset {
    values: BTreeMap<Tag, Value>,
}

enum Value {
    Text(String),
    Numbers(Vec<f64>),
    Items(Vec<Dataset>),
}

impl Dataset {
    pub fn has(&self, tag: Tag) -> bool {
        self.values.contains_key(&tag)
    }

    /// An attribute's text, or an empty string if it is absent.
    pub fn text(&self, tag: Tag) -> String {
        let Some(Value::Text(text)) = self.values.get(&tag) else {
            return String::new();
        };
        text.replace(char::is_control, "").trim().into()
    }

    /// The text of an attribute in each item of each sequence, at any depth.
    pub fn nested_texts(&self, tag: Tag) -> Vec<String> {
        let items = self.values.keys().flat_map(|&sequence| self.items(sequence));
        items
            .flat_map(|item| {
                item.has(tag)
                    .then(|| item.text(tag))
                    .into_iter()
                    .chain(item.nested_texts(tag))
            })
            .collect()
    }

    /// An attribute's numbers, or none if any of them is invalid.
    pub fn numbers(&self, tag: Tag) -> Vec<f64> {
        // Some writers use their locale's decimal comma.
        let parsed = |word: &str| word.parse().or_else(|_| word.replace(',', ".").parse()).ok();
        let numbers = match self.values.get(&tag) {
            Some(Value::Numbers(numbers)) => Some(numbers.clone()),
            Some(Value::Text(_)) => self.text(tag).split('\\').map(|word| parsed(word.trim())).collect(),
            _ => None,
        };
        numbers
            .filter(|numbers| numbers.iter().all(|number| number.is_finite()))
            .unwrap_or_default()
    }

    pub fn number(&self, tag: Tag) -> Option<f64> {
        self.numbers(tag).first().copied()
    }

    pub fn items(&self, tag: Tag) -> &[Dataset] {
        match self.values.get(&tag) {
            Some(Value::Items(items)) => items,
            _ => &[],
        }
    }

    /// The first item of each sequence.
    pub fn first_items(&self) -> impl Iterator<Item = &Dataset> {
        self.values.keys().filter_map(|&tag| self.items(tag).first())
    }
}

/// A range of bytes in a file.
#[derive(Debug, Clone, Copy)]
pub struct ByteRange {
    pub start: u64,
    pub length: u64,
}

pub enum PixelData {
    Plain(ByteRange),
    /// Encapsulated pixels. The first fragment is the table of where each frame begins.
    Fragments(Vec<ByteRange>),
}

/// Reads the elements of a stream in order, checking each length against the stream's size.
pub struct Walker<'a, R> {
    stream: BufReader<R>,
    pub position: u64,
    size: u64,
    used_bytes: u64,
    character_set: SpecificCharacterSet,
    progress: &'a Progress,
}

impl<'a, R: Read + Seek> Walker<'a, R> {
    /// Starts at the beginning of a stream of at most `size` bytes.
    pub fn new(stream: R, size: u64, progress: &'a Progress) -> Self {
        Self {
            stream: BufReader::new(stream),
            position: 0,
            size,
            used_bytes: 0,
            character_set: SpecificCharacterSet::default(),
            progress,
        }
    }

    /// The next `count` bytes, or fewer at the end of the stream, without consuming them.
    pub fn peek(&mut self, count: u64) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::new();
        self.stream.by_ref().take(count).read_to_end(&mut bytes)?;
        self.stream.seek_relative(-(bytes.len() as i64))?;
        Ok(bytes)
    }

    pub fn skip(&mut self, length: u64) -> Result<ByteRange, Fault> {
        let start = self.advance(length)?;
        self.stream.seek_relative(length as i64)?;
        Ok(ByteRange { start, length })
    }

    /// Reads the file meta group, which comes first and says how the rest is encoded.
    pub fn file_meta(&mut self) -> Result<Dataset, Fault> {
        let mut meta = Dataset::default();
        while self.peek(2)? == [2, 0] {
            let header = self.header(Syntax::Explicit)?;
            self.add(&mut meta, header, Syntax::Explicit, 0)?;
        }
        Ok(meta)
    }

    /// Reads the attributes up to the pixels; nothing of use follows them.
    pub fn main_dataset(&mut self, syntax: Syntax) -> Result<(Dataset, Option<PixelData>), Fault> {
        let mut dataset = Dataset::default();
        while !self.stream.fill_buf()?.is_empty() {
            let header = self.header(syntax)?;
            if header.tag == tags::PIXEL_DATA {
                return Ok((dataset, Some(self.pixel_data(header, syntax)?)));
            }
            self.add(&mut dataset, header, syntax, 0)?;
        }
        Ok((dataset, None))
    }

    /// Advances the position by `length` bytes, which the stream must have, and returns where they start.
    fn advance(&mut self, length: u64) -> Result<u64, Fault> {
        if length > self.size.saturating_sub(self.position) {
            return Err(cut_short("an attribute is longer than the rest of the file"));
        }
        self.position += length;
        Ok(self.position - length)
    }

    fn use_memory(&mut self, bytes: u64) -> Result<(), Fault> {
        self.used_bytes += bytes;
        if self.used_bytes > MAX_HEADER_BYTES {
            Err(damaged("it has more attributes than any scan"))
        } else {
            Ok(())
        }
    }

    fn header(&mut self, syntax: Syntax) -> Result<DataElementHeader, Fault> {
        self.progress.check()?;
        self.use_memory(BYTES_PER_ELEMENT)?;
        let decoded = match syntax {
            Syntax::Implicit => ImplicitVRLittleEndianDecoder::with_std_dict().decode_header(&mut self.stream),
            Syntax::Explicit => ExplicitVRLittleEndianDecoder::default().decode_header(&mut self.stream),
            Syntax::ExplicitBigEndian => ExplicitVRBigEndianDecoder::default().decode_header(&mut self.stream),
        };
        let (header, length) = decoded.map_err(|_| cut_short("it stops within its header"))?;
        self.position += length as u64;
        Ok(header)
    }

    fn add(
        &mut self,
        dataset: &mut Dataset,
        header: DataElementHeader,
        syntax: Syntax,
        depth: usize,
    ) -> Result<(), Fault> {
        let DataElementHeader { tag, vr, len } = header;
        let (is_private, length) = (tag.group() % 2 == 1, len.get().map(u64::from));
        // An archive that does not know an attribute passes it on with the type UN, encoded in the implicit syntax.
        let (vr, syntax) = match vr {
            VR::UN => (
                StandardDataDictionary
                    .by_tag(tag)
                    .map_or(vr, |entry| entry.vr().relaxed()),
                Syntax::Implicit,
            ),
            _ => (vr, syntax),
        };
        let value = match length {
            _ if tag == tags::PIXEL_DATA => return self.pixel_data(header, syntax).map(drop),
            None => Value::Items(self.items(length, syntax, depth + 1)?),
            Some(length) if is_private || matches!(vr, VR::OB | VR::OW | VR::UN) => return self.skip(length).map(drop),
            Some(_) if vr == VR::SQ => Value::Items(self.items(length, syntax, depth + 1)?),
            Some(length) if length > MAX_VALUE_BYTES => return self.skip(length).map(drop),
            Some(length) => {
                self.advance(length)?;
                // A number of two bytes is kept in eight.
                self.use_memory(4 * length)?;
                let mut bytes = vec![0; length as usize];
                self.stream.read_exact(&mut bytes)?;
                value(vr, &bytes, syntax, &self.character_set)
            }
        };
        if !is_private {
            dataset.values.insert(tag, value);
        }
        if tag == tags::SPECIFIC_CHARACTER_SET {
            // Where there are several, the first is ASCII, which the others include.
            self.character_set = dataset
                .text(tag)
                .rsplit('\\')
                .find_map(SpecificCharacterSet::from_code)
                .unwrap_or_default();
        }
        Ok(())
    }

    /// Without a length, a sequence or an item runs to its delimiter.
    fn items(&mut self, length: Option<u64>, syntax: Syntax, depth: usize) -> Result<Vec<Dataset>, Fault> {
        if depth > MAX_DEPTH {
            return Err(damaged("its sequences are nested without end"));
        }
        let (end, mut items) = (length.map_or(u64::MAX, |length| self.position + length), Vec::new());
        while self.position < end {
            let header = self.header(syntax)?;
            match header.tag {
                ITEM => items.push(self.item(header.len.get().map(u64::from), syntax, depth)?),
                SEQUENCE_END => break,
                _ => return Err(damaged("a sequence holds something that is no item")),
            }
        }
        Ok(items)
    }

    fn item(&mut self, length: Option<u64>, syntax: Syntax, depth: usize) -> Result<Dataset, Fault> {
        let (end, mut item) = (length.map_or(u64::MAX, |length| self.position + length), Dataset::default());
        while self.position < end {
            match self.header(syntax)? {
                header if header.tag == ITEM_END => break,
                header => self.add(&mut item, header, syntax, depth)?,
            }
        }
        Ok(item)
    }

    fn pixel_data(&mut self, header: DataElementHeader, syntax: Syntax) -> Result<PixelData, Fault> {
        if let Some(length) = header.len.get() {
            return self.skip(length.into()).map(PixelData::Plain);
        }
        let mut fragments = Vec::new();
        loop {
            let header = self.header(syntax)?;
            match (header.tag, header.len.get()) {
                (ITEM, Some(length)) => fragments.push(self.skip(length.into())?),
                (SEQUENCE_END, _) => return Ok(PixelData::Fragments(fragments)),
                _ => return Err(damaged("its compressed pixels are not in fragments")),
            }
        }
    }
}

/// dicom-rs leaves in the escapes that switch to a character set. Each is some punctuation and one more character.
fn without_escapes(text: &str) -> String {
    let mut parts = text.split('\x1b');
    let first = parts.next();
    let rest = parts.filter_map(|part| part.trim_start_matches(['$', '(', ')', '-']).get(1..));
    first.into_iter().chain(rest).collect()
}

fn value(vr: VR, bytes: &[u8], syntax: Syntax, character_set: &SpecificCharacterSet) -> Value {
    fn numbers<const N: usize, T: Into<f64>>(bytes: &[u8], syntax: Syntax, decode: fn([u8; N]) -> T) -> Value {
        let number = |mut bytes: [u8; N]| {
            if syntax == Syntax::ExplicitBigEndian {
                bytes.reverse();
            }
            decode(bytes).into()
        };
        Value::Numbers(bytes.as_chunks().0.iter().copied().map(number).collect())
    }
    match vr {
        VR::US => numbers(bytes, syntax, u16::from_le_bytes),
        VR::SS => numbers(bytes, syntax, i16::from_le_bytes),
        VR::UL => numbers(bytes, syntax, u32::from_le_bytes),
        VR::SL => numbers(bytes, syntax, i32::from_le_bytes),
        VR::FL => numbers(bytes, syntax, f32::from_le_bytes),
        VR::FD => numbers(bytes, syntax, f64::from_le_bytes),
        VR::LO | VR::SH | VR::ST | VR::LT | VR::UT | VR::UC | VR::PN => {
            Value::Text(without_escapes(&character_set.decode(bytes).unwrap_or_default()))
        }
        _ => Value::Text(String::from_utf8_lossy(bytes).into()),
    }
}
