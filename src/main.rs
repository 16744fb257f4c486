fn main() -> std::process::ExitCode {
    coraxis::run(std::env::args_os())
}
