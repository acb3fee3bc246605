//! The text of scene files, and mistakes placed in it.

use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, Result};
use crate::scene::limits;

/// Where a token starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: u32,
    pub offset: u32,
}

/// A result whose failure has a place in the scene.
pub type Checked<T> = std::result::Result<T, Mistake>;

/// Something wrong at a place in the scene.
#[derive(Debug)]
pub struct Mistake(Box<Details>);

#[derive(Debug)]
struct Details {
    error: Error,
    span: Span,
    callers: Vec<Span>,
}

impl Span {
    pub fn mistake(self, message: impl Into<String>, help: impl Into<String>) -> Mistake {
        self.blame(Error::input(message, help))
    }

    /// Places an error from another stage here.
    pub fn blame(self, error: Error) -> Mistake {
        Mistake(Box::new(Details { error, span: self, callers: Vec::new() }))
    }
}

impl Mistake {
    /// Adds a call that led here. The innermost few are shown.
    pub fn called_from(mut self, caller: Span) -> Self {
        if self.0.callers.len() < 4 && caller != self.0.span && !self.0.callers.contains(&caller) {
            self.0.callers.push(caller);
        }
        self
    }

    pub fn moved_to(mut self, span: Span) -> Self {
        self.0.span = span;
        self
    }
}

struct Source {
    /// `None` for a definition from the command line.
    path: Option<PathBuf>,
    name: String,
    text: String,
    line_starts: Vec<u32>,
    is_unicode: bool,
}

/// Every text that a scene is made of.
#[derive(Default)]
pub struct Sources {
    sources: Vec<Source>,
    bytes: usize,
    library_folders: Vec<PathBuf>,
}

impl Sources {
    pub fn new(library_folders: &[PathBuf]) -> Self {
        Self { library_folders: library_folders.to_vec(), ..Self::default() }
    }

    /// Reads a file and returns its number.
    pub fn read(&mut self, path: &Path) -> Result<u32> {
        use std::io::Read;
        let room = limits::SOURCE_BYTES.saturating_sub(self.bytes);
        let mut bytes = Vec::new();
        std::fs::File::open(path).and_then(|file| file.take(room as u64 + 1).read_to_end(&mut bytes)).map_err(
            |cause| {
                let help =
                    "check the path; one in a scene is relative to the file that names it, or to a `--library` folder";
                Error::input(format!("cannot be read: {cause}"), help).within(path.display())
            },
        )?;
        self.add_file(path, &bytes)
    }

    /// Adds what a file holds and returns its number.
    pub fn add_file(&mut self, path: &Path, bytes: &[u8]) -> Result<u32> {
        if self.bytes + bytes.len() > limits::SOURCE_BYTES || self.sources.len() > limits::SOURCE_FILES {
            let (megabytes, files) = (limits::SOURCE_BYTES >> 20, crate::words::grouped(limits::SOURCE_FILES));
            let message = format!("the scene passes the limit of {megabytes} MB of text in {files} files");
            return Err(Error::input(message, "keep large meshes in files, and `import` them").within(path.display()));
        }
        self.bytes += bytes.len();
        let bytes = crate::formats::decode(bytes);
        let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n");
        let text = text.trim_end_matches(['\x1a', '\0']).to_owned();
        Ok(self.add(Some(path.to_owned()), path.display().to_string(), text, str::from_utf8(&bytes).is_ok()))
    }

    /// Adds the text of a definition and returns its number.
    pub fn define(&mut self, name: &str, text: &str) -> u32 {
        self.add(None, format!("-D {name}"), text.to_owned(), true)
    }

    fn add(&mut self, path: Option<PathBuf>, name: String, text: String, is_unicode: bool) -> u32 {
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect();
        self.sources.push(Source { path, name, text, line_starts, is_unicode });
        self.sources.len() as u32 - 1
    }

    pub fn text(&self, file: u32) -> &str {
        &self.sources[file as usize].text
    }

    /// Whether the file's letters are certain. Otherwise it is in some legacy code page.
    pub fn is_unicode(&self, file: u32) -> bool {
        self.sources[file as usize].is_unicode
    }

    /// Whether the place is in a definition from the command line.
    pub fn is_definition(&self, span: Span) -> bool {
        self.sources[span.file as usize].path.is_none()
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.sources.iter().filter_map(|source| source.path.as_ref())
    }

    /// A path as it is meant in the file that names it.
    pub fn resolve(&self, span: Span, name: &str) -> PathBuf {
        let naming = self.sources[span.file as usize].path.as_ref().or(self.paths().next());
        naming.and_then(|path| path.parent()).unwrap_or(Path::new("")).join(name)
    }

    /// The file that `include` or `use` means: beside the file that names it, or else in the first folder that has it.
    pub fn find_library(&self, span: Span, name: &str) -> PathBuf {
        let beside = self.resolve(span, name);
        let mut others = self.library_folders.iter().map(|folder| folder.join(name));
        if beside.is_file() { beside } else { others.find(|path| path.is_file()).unwrap_or(beside) }
    }

    /// `file:line`.
    pub fn line(&self, span: Span) -> String {
        let source = &self.sources[span.file as usize];
        format!("{}:{}", source.name, source.line_starts.partition_point(|&start| start <= span.offset))
    }

    /// The error for the user: file, line and column, the cause, and the line with a mark under the place.
    pub fn explain(&self, mistake: Mistake) -> Error {
        /// Characters shown on each side of the place, as exported files have very long lines.
        const REACH: usize = 60;
        let Details { error, span, callers } = *mistake.0;
        let source = &self.sources[span.file as usize];
        let number = source.line_starts.partition_point(|&start| start <= span.offset);
        let start = source.line_starts[number - 1] as usize;
        let column = source.text[start..span.offset as usize].chars().count();
        let skipped = column.saturating_sub(REACH);
        let mut rest = source.text[start..].chars().take_while(|&letter| letter != '\n').skip(skipped);
        let shown = rest.by_ref().take(2 * REACH).map(|letter| if letter.is_control() { ' ' } else { letter });
        let quoted: String = shown.collect();
        let (before, after) = (if skipped > 0 { "..." } else { "" }, if rest.next().is_some() { "..." } else { "" });
        let (gutter, indent) = (" ".repeat(number.to_string().len()), " ".repeat(before.len() + column - skipped));
        let mut message = format!("{}:{number}:{}: {error}", source.name, column + 1);
        message += &format!("\n  {number} | {before}{quoted}{after}\n  {gutter} | {indent}^");
        let mut lines: Vec<String> = [span].into_iter().chain(callers).map(|place| self.line(place)).collect();
        lines.dedup();
        for line in &lines[1..] {
            message += &format!("\n  called from {line}");
        }
        let kind = if self.is_definition(span) { ErrorKind::Usage } else { error.kind() };
        Error::new(kind, message, error.help())
    }
}
