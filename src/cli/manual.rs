//! Shell completions and manual pages, made from the same definitions as `--help`.

use std::path::Path;

use super::arguments::parser;
use super::failure::{Failure, Result};
use super::terminal;

pub fn print_completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut parser(), "meshwright", &mut script);
    terminal::print(&script)
}

/// Prints the main page, or writes every page to a folder.
pub fn write_pages(folder: Option<&Path>) -> Result<()> {
    let refuse = |cause| Failure::refused(format!("the manual cannot be written: {cause}"), "choose another folder");
    let Some(folder) = folder else {
        let mut page = Vec::new();
        clap_mangen::Man::new(parser()).render(&mut page).map_err(refuse)?;
        return terminal::print(&page);
    };
    let written = std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(parser(), folder));
    written.map_err(|cause| refuse(cause).within(folder.display()))
}
