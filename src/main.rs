fn main() -> std::process::ExitCode {
    pssbot::cli::main()
}
