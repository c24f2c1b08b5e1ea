#[global_allocator]
static ALLOCATOR: phern::CommandLineAllocator = phern::CommandLineAllocator;

fn main() -> std::process::ExitCode {
    phern::command_line()
}
