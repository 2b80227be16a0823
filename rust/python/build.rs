//! Builds the FMU's own library, which the extension carries so that an export needs no compiler.

use std::env;
use std::error::Error;
use std::path::PathBuf;
use std::process::Command;

fn main() -> Result<(), Box<dyn Error>> {
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("../..");
    let (target, out) = (env::var("TARGET")?, PathBuf::from(env::var("OUT_DIR")?).join("fmu"));
    let (profile, folder) =
        if env::var("PROFILE")? == "release" { ("release", "release") } else { ("dev", "debug") };
    if cfg!(clippy) {
        // Lints need only some file to include, and the library takes a minute to build.
        println!("cargo::rustc-env=FMU_LIBRARY={}", root.join("fmu/Cargo.toml").display());
        println!("cargo::rustc-env=FMU_MEMBER=");
        return Ok(());
    }
    let status = Command::new(env::var("CARGO")?)
        .args(["rustc", "--lib", "--crate-type", "cdylib", "--profile", profile, "--target", &target])
        .arg("--manifest-path")
        .arg(root.join("fmu/Cargo.toml"))
        .arg("--target-dir")
        .arg(&out)
        .status()?;
    if !status.success() {
        return Err("the FMU's library did not build".into());
    }
    let bits = env::var("CARGO_CFG_TARGET_POINTER_WIDTH")?;
    let (platform, prefix, suffix) = match env::var("CARGO_CFG_TARGET_OS")?.as_str() {
        "windows" => ("win", "", "dll"),
        "macos" => ("darwin", "lib", "dylib"),
        _ => ("linux", "lib", "so"),
    };
    let library = out.join(&target).join(folder).join(format!("{prefix}bq2404x.{suffix}"));
    println!("cargo::rustc-env=FMU_LIBRARY={}", library.display());
    println!("cargo::rustc-env=FMU_MEMBER=binaries/{platform}{bits}/bq2404x.{suffix}");
    for source in ["fmu/src", "fmu/Cargo.toml", "rust/core/src", "rust/core/presets", "Cargo.toml"] {
        println!("cargo::rerun-if-changed={}", root.join(source).display());
    }
    Ok(())
}
