//! The ZIP archive around a 3MF model. Nothing is unpacked to disk.

use std::io::{Cursor, Read};

use rustc_hash::FxHashMap;
use zip::ZipArchive;

use crate::error::{Error, Result};
use crate::formats::allowance::Allowance;
use crate::formats::text::{self, DAMAGED, quoted};
use crate::formats::xml::{Document, Node, to_text};

const RELATIONSHIPS: &str = "_rels/.rels";
const USUAL_ROOT: &str = "3D/3dmodel.model";

pub struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    entries: FxHashMap<String, usize>,
    allowance: Allowance,
}

/// The form in which part names are compared: they ignore letter case, and may be escaped as URLs are.
fn key(path: &[u8]) -> String {
    text::unescape_percents(path).replace('\\', "/").trim_start_matches('/').to_lowercase()
}

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| {
            let help = "a 3MF file is a ZIP archive; this one is cut short, damaged or in another format";
            Error::input(format!("cannot open it as an archive: {error}"), help)
        })?;
        let entries = archive.file_names_raw().map(key).zip(0..).collect();
        Ok(Self { archive, entries, allowance: Allowance::for_file(bytes.len()) })
    }

    /// The entry that holds a part.
    pub fn find(&self, path: &str) -> Result<usize> {
        let missing = || Error::input(format!("the archive lacks the part {}", quoted(path.as_bytes())), DAMAGED);
        self.entries.get(&key(path.as_bytes())).copied().ok_or_else(missing)
    }

    /// The entry of the model that everything starts from.
    pub fn root(&mut self) -> Result<usize> {
        let Ok(relationships) = self.find(RELATIONSHIPS) else { return self.find(USUAL_ROOT) };
        let target = self.parse(relationships, |text| {
            let mut document = Document::new(text);
            while let Some(node) = document.next()? {
                if let Node::Start(tag) = node
                    && let [Some(kind), Some(target)] = document.attributes(&tag, ["Type", "Target"])?
                    && kind.ends_with("/3dmodel")
                {
                    return Ok(target.into_owned());
                }
            }
            Ok(USUAL_ROOT.to_owned())
        })?;
        self.find(&target)
    }

    /// Unpacks an entry, and hands it to a parser as text.
    pub fn parse<T>(&mut self, entry: usize, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        let corrupt = |cause: &dyn std::fmt::Display| Error::input(format!("cannot unpack it: {cause}"), DAMAGED);
        let name = self.archive.file_names_raw().nth(entry).map(quoted).unwrap_or_default();
        let read = || {
            let file = self.archive.by_index(entry).map_err(|error| corrupt(&error))?;
            let (size, mut bytes) = (file.size(), Vec::new());
            self.allowance.spend(size)?;
            file.take(size + 1).read_to_end(&mut bytes).map_err(|error| corrupt(&error))?;
            if bytes.len() as u64 != size {
                return Err(corrupt(&"its size is not the one announced"));
            }
            parse(&to_text(&text::decode(&bytes)))
        };
        read().map_err(|error| error.within(format!("part {name}")))
    }
}
