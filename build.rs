//! The files of web/ are built into the binary, and the compiler alone would not notice a new one.

fn main() {
    println!("cargo::rerun-if-changed=web");
}
