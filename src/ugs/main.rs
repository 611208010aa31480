fn main() -> std::process::ExitCode {
    ugs::main()
}
