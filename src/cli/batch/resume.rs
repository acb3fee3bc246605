//! The receipt that a finished job leaves beside its first output, so that `--resume` can skip it.
//!
//! A receipt holds hashes of what went in and of what came out. One that is missing, cut short or out of date only
//! makes the job run again, so a kill at any moment is safe and shards need no lock.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use meshwright::Digest;
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use crate::cli::task::{Source, Task};

const SCHEMA: u32 = 1;
const FOLDER: &str = ".meshwright";

#[derive(Serialize, Deserialize)]
struct Stored {
    schema: u32,
    fingerprint: String,
    /// The hash of each file that the job wrote.
    outputs: Vec<String>,
    digest: Digest,
    /// A PNG, in base 64.
    thumbnail: Option<String>,
}

/// The receipt of one job, as its inputs are now.
pub struct Receipt {
    path: PathBuf,
    fingerprint: String,
    outputs: Vec<PathBuf>,
}

impl Receipt {
    /// `None` if an input cannot be read, which the job itself will report.
    pub fn of(task: &Task) -> Option<Self> {
        let job = task.job().ok()?;
        let outputs = job.output_files();
        let path = receipt_path(outputs.first()?)?;
        Some(Self { path, fingerprint: fingerprint(task, &job.input_files().ok()?)?, outputs })
    }

    /// What the job gave last time, if it had these inputs and options and its files are as it left them.
    pub fn recall(&self) -> Option<Digest> {
        let Stored { schema, fingerprint, outputs, mut digest, thumbnail } =
            serde_json::from_slice(&fs::read(&self.path).ok()?).ok()?;
        digest.thumbnail = thumbnail.and_then(|text| BASE64_STANDARD.decode(text).ok());
        (schema == SCHEMA && fingerprint == self.fingerprint && outputs == file_hashes(&self.outputs)?)
            .then_some(digest)
    }

    /// Says whether it could be stored.
    pub fn store(&self, digest: &Digest) -> bool {
        let Some(outputs) = file_hashes(&self.outputs) else { return false };
        let thumbnail = digest.thumbnail.as_ref().map(|png| BASE64_STANDARD.encode(png));
        let fingerprint = self.fingerprint.clone();
        let stored = Stored { schema: SCHEMA, fingerprint, outputs, digest: digest.clone(), thumbnail };
        self.path.parent().is_some_and(|folder| fs::create_dir_all(folder).is_ok())
            && fs::write(&self.path, format!("{:#}\n", serde_json::json!(stored))).is_ok()
    }
}

/// Where the receipt of the job with this first output is kept.
pub fn receipt_path(output: &Path) -> Option<PathBuf> {
    let mut name = output.file_name()?.to_owned();
    name.push(".json");
    Some(output.with_file_name(FOLDER).join(name))
}

/// A hash of all that decides a job's result. It holds no path of a mesh, so a tree may be moved; and only the options that
/// were given, so a release that adds one leaves old receipts good.
fn fingerprint(task: &Task, inputs: &[PathBuf]) -> Option<String> {
    let names = match &task.source {
        Source::Operands(_, operands) => {
            operands.iter().map(|operand| (operand.name(), operand.name.is_some())).collect()
        }
        Source::Scene(..) => Vec::new(),
    };
    let mut options = task.making.tuning.given();
    options.retain(|(name, _)| !matches!(*name, "time-limit" | "mark" | "library"));
    let recipe = serde_json::json!([task.command(), names, task.definitions(), options, file_hashes(inputs)?]);
    Some(hex(&Sha256::digest(recipe.to_string())))
}

fn file_hashes(paths: &[PathBuf]) -> Option<Vec<String>> {
    paths.iter().map(|path| file_hash(path)).collect()
}

fn file_hash(path: &Path) -> Option<String> {
    // Reading a pipe or a device would take what the job needs, or never end.
    let mut file = path.is_file().then(|| File::open(path).ok())??;
    let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
    loop {
        match file.read(&mut buffer).ok()? {
            0 => return Some(hex(&hasher.finalize())),
            count => hasher.update(&buffer[..count]),
        }
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
