//! `tetrahedralize`: hands a surface to an installed mesher.

use meshwright::{Length, MesherOptions, Report};

use super::arguments::Tetrahedralize;
use super::failure::{Failure, Result, Status};
use super::task::Operand;
use super::terminal::{self, Terminal};

pub fn tetrahedralize(request: Tetrahedralize, terminal: Terminal) -> Result<Status> {
    for path in &request.reports {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) {
            let help = "end its name in .json; `meshwright quality` makes the other reports, of the surface";
            return Err(Failure::refused("a report on tetrahedra is always JSON", help).within(path.display()));
        }
        Report::check_path(path)?;
    }
    let loaded = Operand::parse(&request.operand).input().load()?;
    terminal::warn_of(&loaded);

    let mut options = MesherOptions::default();
    options.mesher = request.mesher.map(Into::into);
    options.program = request.mesher_path;
    options.size = request.size.map(|size: Length| size.in_units(loaded.model().diagonal()));
    let progress = terminal.progress();
    progress.show("tetrahedralize", 0.0);
    let filling = loaded.model().tetrahedralize(&options, &request.outputs)?;
    drop(progress);

    request.reports.iter().try_for_each(|path| filling.write_json(path))?;
    for note in &filling.notes {
        if note.warning { terminal::warn(&note.to_string()) } else { terminal.summary(&format!("{note}\n")) }
    }
    terminal.summary(&format!("{filling}\n"));
    terminal.list_written(request.outputs.iter().chain(&request.reports));
    Ok(Status::Done)
}
