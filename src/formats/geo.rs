//! Gmsh's GEO: a script that merges an MSH file of surfaces and declares the volumes between them.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use super::msh::{Layout, MshVersion};
use crate::error::{Error, Result};

/// The file name of the MSH as a string of the script, which has no way to escape a character.
pub fn quoted_file_name(msh: &Path) -> Result<String> {
    let name = msh.file_name().and_then(|name| name.to_str()).filter(|name| !name.contains(char::is_control));
    let quoted = name.and_then(|name| {
        ['"', '\''].iter().find(|&&mark| !name.contains(mark)).map(|mark| format!("{mark}{name}{mark}"))
    });
    quoted.ok_or_else(|| {
        let help = "choose a file name without line breaks, and with at most one kind of quotation mark";
        Error::usage("a GEO script cannot spell the name of the MSH file beside it", help)
    })
}

pub fn write(layout: &Layout, quoted_msh: &str, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "// Mesh it with `gmsh -3`. The surfaces and their names are in the file that it merges.")?;
    writeln!(out, "Merge {quoted_msh};")?;
    if !layout.volumes.is_empty() && layout.version != MshVersion::V2_2 {
        writeln!(out, "// Gmsh fills only the volumes that a script declares, so these replace those of that file.")?;
        writeln!(out, "Delete {{ Volume{{1:{}}}; }}", layout.volumes.len())?;
    }
    let mut of_regions = BTreeMap::<_, Vec<usize>>::new();
    for (volume, tag) in layout.volumes.iter().zip(1..) {
        writeln!(out, "Surface Loop({tag}) = {{{}}};", list(&volume.boundary))?;
        writeln!(out, "Volume({tag}) = {{{tag}}};")?;
        for (kind, tags) in ["Point", "Curve", "Surface"].iter().zip(&volume.embedded) {
            if !tags.is_empty() {
                writeln!(out, "{kind}{{{}}} In Volume{{{tag}}};", list(tags))?;
            }
        }
        of_regions.entry(volume.region).or_default().push(tag);
    }
    of_regions.iter().try_for_each(|(region, tags)| match layout.sets.all[region.index() - 1].written.as_str() {
        "" => writeln!(out, "Physical Volume({}) = {{{}}};", region.0, list(tags)),
        name => writeln!(out, "Physical Volume(\"{name}\", {}) = {{{}}};", region.0, list(tags)),
    })
}

fn list(tags: &[impl Display]) -> String {
    tags.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}
