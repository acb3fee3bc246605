//! The `meshwright` program. It uses only the library's public interface.

mod cli;

fn main() -> std::process::ExitCode {
    let words: Vec<_> = std::env::args_os().collect();
    let program = std::env::current_exe().unwrap_or_else(|_| words.first().cloned().unwrap_or_default().into());
    cli::main(words, &cli::Launcher { program, arguments: Vec::new() }).into()
}
