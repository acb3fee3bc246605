//! The options as a report records them.

use serde_json::{Map, Value, json};

use super::{Length, Options};

fn length(length: Option<Length>) -> Value {
    match length {
        None => "auto".into(),
        Some(Length::Units(length)) => length.into(),
        Some(share) => share.to_string().into(),
    }
}

impl Options {
    /// Every option by the name of its field. A length that the run chooses place by place is `auto`.
    pub(crate) fn settings(&self) -> Map<String, Value> {
        // Naming every field makes the compiler ask for each new one.
        #[rustfmt::skip]
        let Self {
            tolerance, join, max_deviation, min_quality, size, named_sizes, feature_angle, exact, trust_input, overlap,
            non_regular, chord, ascii, facets, region_points, void_points, patches, name_caps, auto_size, grading,
            across, periodic, tetrahedra, mesher, mesher_path, gmsh_path, order, min_dihedral, msh_version, scale,
            named_scales, units, lenient, library_paths, time_limit,
        } = self;
        let path = |path: &std::path::PathBuf| path.display().to_string();
        let axes = "xyz".chars().zip(periodic).filter_map(|(axis, is_periodic)| is_periodic.then_some(axis));
        let settings: [(&str, Value); _] = [
            ("tolerance", length(*tolerance)),
            ("exact", json!(exact)),
            ("trust_input", json!(trust_input)),
            ("overlap", format!("{overlap:?}").to_lowercase().into()),
            ("non_regular", json!(non_regular)),
            ("chord", length(*chord)),
            ("periodic", axes.collect::<String>().into()),
            ("region_points", json!(region_points)),
            ("void_points", json!(void_points)),
            ("patches", patches.iter().map(|(name, selector)| format!("{name}={selector}")).collect()),
            ("name_caps", json!(name_caps)),
            ("min_quality", json!(min_quality)),
            ("max_deviation", length(*max_deviation)),
            ("size", size.map_or(Value::Null, |size| length(Some(size)))),
            ("named_sizes", named_sizes.iter().map(|(name, size)| (name, length(Some(*size)))).collect()),
            ("auto_size", json!(auto_size)),
            ("grading", json!(grading)),
            ("across", across.map_or("auto".into(), Value::from)),
            ("feature_angle", json!(feature_angle)),
            ("join", json!(join)),
            ("tetrahedra", json!(tetrahedra)),
            ("mesher", mesher.map_or("auto".into(), |mesher| json!(mesher))),
            ("mesher_path", json!(mesher_path.as_ref().map(path))),
            ("gmsh_path", json!(gmsh_path.as_ref().map(path))),
            ("order", json!(order)),
            ("min_dihedral", json!(min_dihedral)),
            ("scale", json!(scale)),
            ("named_scales", named_scales.iter().cloned().collect()),
            ("units", json!(units.map(|unit| unit.to_string()))),
            ("msh_version", msh_version.to_string().into()),
            ("ascii", json!(ascii)),
            ("facets", json!(facets)),
            ("lenient", json!(lenient)),
            ("library_paths", library_paths.iter().map(path).collect()),
            ("time_limit", json!(time_limit)),
        ];
        settings.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }

    /// The settings that count when a file is only read.
    pub(crate) fn reading_settings(&self) -> Map<String, Value> {
        let mut settings = self.settings();
        settings.retain(|name, _| matches!(&**name, "scale" | "named_scales" | "units" | "chord"));
        settings
    }
}
