//! Recognises the files that Coraxis wrote by their first bytes. No other file is ever replaced or removed unless the
//! user has named it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Makes spreadsheets read a table as UTF-8.
pub const BYTE_ORDER_MARK: &str = "\u{feff}";
pub const STL_HEADER: &str = "Coraxis SPACE=LPS";
pub const XML_HEADER: &str = "<?xml version=\"1.0\"?>\n<!-- Written by Coraxis -->";

/// How each kind of output begins. The signatures of earlier releases must stay in this list.
const FILE_SIGNATURES: [&str; 8] = [
    STL_HEADER,
    XML_HEADER,
    "{\"format\":1,\"version\":\"",
    "\u{feff}Branch,Parent,Length (mm),Diameter (mm),Lumen (mm²),",
    "\u{feff}No.,Segment,Volume (mL),Wall min (mm),",
    "\u{feff}Stenosis,Band,Diameter (%),Area (%),",
    "\u{feff}case,status,error,mass_g,volume_ml,dominance,",
    "\u{feff}case,release,method,model,flow_exponent,supply_rule,",
];

/// Whether the file is an exported mesh or table, a JSON result or a cohort table.
pub fn is_written_by_coraxis(path: &Path) -> bool {
    let longest = FILE_SIGNATURES
        .iter()
        .map(|beginning| beginning.len())
        .max()
        .unwrap_or(0);
    let mut head = Vec::new();
    path.is_file()
        && File::open(path)
            .and_then(|file| file.take(longest as u64).read_to_end(&mut head))
            .is_ok()
        && FILE_SIGNATURES
            .iter()
            .any(|beginning| head.starts_with(beginning.as_bytes()))
}
