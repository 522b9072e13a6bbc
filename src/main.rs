//! The `dessim` command.

fn main() -> std::process::ExitCode {
    dessim_lab::__private::main()
}
