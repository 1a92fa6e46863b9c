//! Compiles the application protocol without `protoc`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto/beware/v1/application.proto");
    let files = protox::compile(["beware/v1/application.proto"], ["proto"])?;
    let generator = tonic_prost_build::configure().build_transport(false);
    Ok(generator.bytes(".").compile_fds(files)?)
}
