fn main() -> std::process::ExitCode {
    phern::command_line()
}
