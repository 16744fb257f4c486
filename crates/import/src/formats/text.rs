//! Text as exporters write it: with any line ends and in any locale.

use crate::error::{Fault, damaged};

/// Turns text that has a byte-order mark into UTF-8. Anything else stays as it is, since it may hold binary data.
pub fn decode(bytes: Vec<u8>) -> Vec<u8> {
    match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, _)) => encoding.decode(&bytes).0.into_owned().into_bytes(),
        None => bytes,
    }
}

/// Old exporters pad the end with NUL or Ctrl-Z, so such padding is allowed.
pub fn is_text(bytes: &[u8]) -> bool {
    let end = bytes
        .iter()
        .rposition(|&byte| byte != 0 && byte != 0x1a)
        .map_or(0, |last| last + 1);
    end * 2 > bytes.len()
        && bytes[..end]
            .iter()
            .all(|&byte| byte >= b' ' || byte.is_ascii_whitespace())
}

pub fn find(haystack: &[u8], needle: &[u8]) -> Option<usize> {
    haystack.windows(needle.len()).position(|window| window == needle)
}

pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&byte| byte <= b' ').filter(|word| !word.is_empty())
}

/// Accepts decimal commas, Fortran's exponents and the C runtimes' spellings of not-a-number.
pub fn number(word: &[u8]) -> Result<f64, Fault> {
    if let Some(value) = str::from_utf8(word).ok().and_then(|text| text.parse().ok()) {
        return Ok(value);
    }
    let text = String::from_utf8_lossy(word).to_lowercase();
    if text.contains(".#") || text.contains(",#") || text.contains("nan(") {
        return Ok(f64::NAN);
    }
    let respelled = text.trim_end_matches(',').replace(',', ".").replace('d', "e");
    respelled
        .parse()
        .map_err(|_| damaged(format!("\"{}\" stands where a number should", excerpt(word))))
}

pub fn count(word: &[u8]) -> Result<usize, Fault> {
    let parsed = str::from_utf8(word).ok().and_then(|text| text.trim().parse().ok());
    parsed.ok_or_else(|| damaged(format!("\"{}\" stands where a count should", excerpt(word))))
}

pub fn excerpt(word: &[u8]) -> String {
    word[..word.len().min(24)].escape_ascii().to_string()
}

/// Reads words, lines and raw bytes from the front of a buffer.
pub struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    pub fn word(&mut self) -> Option<&'a [u8]> {
        let start = self.0.iter().position(|&byte| byte > b' ')?;
        let rest = &self.0[start..];
        let word;
        (word, self.0) = rest.split_at(rest.iter().position(|&byte| byte <= b' ').unwrap_or(rest.len()));
        Some(word)
    }

    /// The rest of the current line, whether it ends in LF, CR LF or CR.
    pub fn line(&mut self) -> Option<&'a [u8]> {
        let end = self
            .0
            .iter()
            .position(|&byte| byte == b'\n' || byte == b'\r')
            .unwrap_or(self.0.len());
        let (line, rest) = self.0.split_at(end);
        let was_empty = self.0.is_empty();
        self.0 = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
        (!was_empty).then_some(line)
    }

    pub fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        let taken;
        (taken, self.0) = self.0.split_at_checked(count)?;
        Some(taken)
    }
}
