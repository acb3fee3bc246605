//! The options that shape a result, and which commands they affect.

use clap::{Args, ValueEnum};
use meshwright::{Length, Options, Overlap};

/// The options as the user gave them; the library holds the defaults.
#[derive(Clone, Debug, Args)]
#[command(allow_negative_numbers = true)]
pub struct Tuning {
    /// Things nearer than this were meant to coincide, and are made to. A LEN is in the model's units, or a % of the
    /// diagonal of the result's box [default: 0.0001%, and no less than the inputs' precision]
    #[arg(long, value_name = "LEN", value_parser = length, help_heading = "Geometry")]
    tolerance: Option<Length>,
    /// The set-theoretic result, rounded validly: no tolerance, repair, joining or improving
    #[arg(long, help_heading = "Geometry")]
    exact: bool,
    /// Each operand is promised closed, oriented and free of self-intersection; skip those checks
    #[arg(long, help_heading = "Geometry")]
    trust_input: bool,
    /// Who owns a volume that several parts claim [default: smaller]
    #[arg(long, value_name = "RULE", help_heading = "Geometry")]
    overlap: Option<OverlapRule>,
    /// This operand is an open surface, not a damaged solid; may be repeated
    #[arg(long = "sheet", value_name = "NAME", help_heading = "Geometry")]
    pub sheets: Vec<String>,
    /// Keep the faces, edges and points of a result that bound no volume
    #[arg(long, help_heading = "Geometry")]
    non_regular: bool,
    /// How far the facets of curved primitives may lie from the true surface [default: by each one's radius]
    #[arg(long, value_name = "LEN", value_parser = length, help_heading = "Geometry")]
    chord: Option<Length>,

    /// The worst quality factor to aim for, from 0 (flat) to 1 (equilateral); 0 leaves only joining and planar
    /// smoothing [default: 0.5]
    #[arg(long, value_name = "Q", help_heading = "Quality")]
    min_quality: Option<f64>,
    /// Exit 1 if --min-quality was not reached; the files are still written
    #[arg(long, help_heading = "Quality")]
    pub strict: bool,
    /// Stay within this distance of the exact result, both ways [default: 0.1%, and each region's volume within 0.5%]
    #[arg(long, value_name = "LEN", value_parser = length, help_heading = "Quality")]
    max_deviation: Option<Length>,
    /// Remesh to this edge length, everywhere or on one region or patch; may be repeated
    #[arg(long = "size", value_name = "[NAME=]LEN", value_parser = size, help_heading = "Quality")]
    sizes: Vec<(Option<String>, Length)>,
    /// Edges that bend more than this are sharp [default: 35]
    #[arg(long, value_name = "DEG", help_heading = "Quality")]
    feature_angle: Option<f64>,
    /// Where two triangles cut each other, join points and edges nearer than this share of their shortest edge; 0 is
    /// off [default: 0.1]
    #[arg(long, value_name = "SHARE", help_heading = "Quality")]
    join: Option<f64>,

    /// Write STL as text, in double precision and with patch names
    #[arg(long, help_heading = "Formats")]
    ascii: bool,
    /// Write each flat patch to POLY as one polygon with holes
    #[arg(long, help_heading = "Formats")]
    facets: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum OverlapRule {
    Smaller,
    First,
    Last,
    Split,
    Error,
}

pub fn length(text: &str) -> Result<Length, String> {
    text.parse().map_err(|error: meshwright::Error| error.help().to_owned())
}

fn size(text: &str) -> Result<(Option<String>, Length), String> {
    match text.rsplit_once('=') {
        Some((name, size)) => Ok((Some(name.to_owned()), length(size)?)),
        None => Ok((None, length(text)?)),
    }
}

/// Whether an option can change what a command does.
pub fn affects(option: &str, command: &str) -> bool {
    let combines = matches!(command, "union" | "intersection" | "difference" | "assemble" | "run");
    match option {
        "chord" => command == "run",
        "overlap" => matches!(command, "assemble" | "run"),
        "join" => combines,
        "exact" => combines || command == "repair",
        "max-deviation" | "size" | "feature-angle" | "min-quality" | "strict" => combines || command == "improve",
        "tolerance" | "trust-input" | "non-regular" => command != "convert",
        "sheet" => command != "run",
        _ => true,
    }
}

impl Tuning {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.tolerance = self.tolerance;
        options.exact = self.exact;
        options.trust_input = self.trust_input;
        options.overlap = match self.overlap {
            None | Some(OverlapRule::Smaller) => Overlap::Smaller,
            Some(OverlapRule::First) => Overlap::First,
            Some(OverlapRule::Last) => Overlap::Last,
            Some(OverlapRule::Split) => Overlap::Split,
            Some(OverlapRule::Error) => Overlap::Error,
        };
        options.non_regular = self.non_regular;
        options.chord = self.chord;
        options.min_quality = self.min_quality.unwrap_or(options.min_quality);
        options.max_deviation = self.max_deviation;
        for (name, size) in &self.sizes {
            match name {
                Some(name) => {
                    options.named_sizes.retain(|(earlier, _)| earlier != name);
                    options.named_sizes.push((name.clone(), *size));
                }
                None => options.size = Some(*size),
            }
        }
        options.feature_angle = self.feature_angle.unwrap_or(options.feature_angle);
        options.join = self.join.unwrap_or(options.join);
        options.ascii = self.ascii;
        options.facets = self.facets;
        options
    }

    /// Each option that was given, with its value, in a fixed order.
    pub fn given(&self) -> Vec<(&'static str, String)> {
        fn value(value: Option<impl ToString>) -> Vec<String> {
            value.iter().map(ToString::to_string).collect()
        }
        let flag = |is_set: bool| value(is_set.then_some(true));
        let overlap = self.overlap.and_then(|rule| rule.to_possible_value());
        let size = |(name, size): &(Option<String>, Length)| format!("{}={size}", name.as_deref().unwrap_or_default());
        let options = [
            ("tolerance", value(self.tolerance)),
            ("exact", flag(self.exact)),
            ("trust-input", flag(self.trust_input)),
            ("overlap", value(overlap.as_ref().map(|rule| rule.get_name()))),
            ("sheet", self.sheets.clone()),
            ("non-regular", flag(self.non_regular)),
            ("chord", value(self.chord)),
            ("min-quality", value(self.min_quality)),
            ("strict", flag(self.strict)),
            ("max-deviation", value(self.max_deviation)),
            ("size", self.sizes.iter().map(size).collect()),
            ("feature-angle", value(self.feature_angle)),
            ("join", value(self.join)),
            ("ascii", flag(self.ascii)),
            ("facets", flag(self.facets)),
        ];
        options.into_iter().flat_map(|(name, values)| values.into_iter().map(move |value| (name, value))).collect()
    }

    /// A warning for each option that was given but will change nothing.
    pub fn warnings(&self, command: &str) -> Vec<String> {
        let warning = |(option, _)| match option {
            // Any command can be made to fail on a poor result.
            "min-quality" | "strict" if self.strict => None,
            _ if !affects(option, command) => Some(format!("--{option} has no effect on {command}")),
            "tolerance" | "join" | "max-deviation" | "min-quality" | "size" | "feature-angle" if self.exact => {
                Some(format!("--{option} has no effect under --exact"))
            }
            _ => None,
        };
        let mut warnings: Vec<String> = self.given().into_iter().filter_map(warning).collect();
        warnings.dedup();
        warnings
    }
}
