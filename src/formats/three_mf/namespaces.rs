//! Tells 3MF's own elements and attributes from those of its extensions and of other programs.

use quick_xml::events::BytesStart;
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::formats::xml::Document;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Namespace {
    Core,
    Production,
    TriangleSets,
    /// Colours and textures, which say nothing of the shape.
    Materials,
    Other,
}

/// The prefixes that are in force.
#[derive(Default)]
pub struct Namespaces {
    /// For each prefix, what it stands for, the innermost last.
    bindings: FxHashMap<String, Vec<String>>,
    /// Each declaration's prefix, with the depth of its element.
    declared: Vec<(usize, String)>,
    /// That of the root element.
    core: Option<String>,
}

impl Namespaces {
    /// Takes in the declarations of an element that has just started, and gives its namespace.
    #[inline]
    pub fn enter(&mut self, document: &Document, tag: &BytesStart) -> Result<Namespace> {
        while let Some((_, prefix)) = self.declared.pop_if(|(depth, _)| *depth >= document.depth) {
            self.bindings.entry(prefix).or_default().pop();
        }
        if tag.attributes_raw().contains("xmlns") {
            for (name, address) in document.all_attributes(tag)? {
                if let Some(prefix) = name.strip_prefix("xmlns:").or((name == "xmlns").then_some("")) {
                    self.bindings.entry(prefix.to_owned()).or_default().push(address);
                    self.declared.push((document.depth, prefix.to_owned()));
                }
            }
        }
        let prefix = tag.name().0.split_once(':').map_or("", |(prefix, _)| prefix);
        if self.core.is_none() {
            self.core = Some(self.address(prefix).to_owned());
        }
        Ok(self.of(prefix))
    }

    pub fn address(&self, prefix: &str) -> &str {
        self.bindings.get(prefix).and_then(|addresses| addresses.last()).map_or("", String::as_str)
    }

    #[inline]
    pub fn of(&self, prefix: &str) -> Namespace {
        let address = self.address(prefix);
        if Some(address) == self.core.as_deref() && (prefix.is_empty() || !address.is_empty()) {
            return Namespace::Core;
        }
        match address
            .strip_prefix("http://schemas.microsoft.com/3dmanufacturing/")
            .and_then(|rest| rest.split('/').next())
        {
            Some("production") => Namespace::Production,
            Some("trianglesets") => Namespace::TriangleSets,
            Some("material") => Namespace::Materials,
            // Some programs use the usual prefix without declaring it.
            None if address.is_empty() && prefix == "p" => Namespace::Production,
            _ => Namespace::Other,
        }
    }
}
