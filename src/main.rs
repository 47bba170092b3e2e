//! The `chalkvm` command.

fn main() -> std::process::ExitCode {
    chalkvm::cli::main()
}
