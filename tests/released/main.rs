//! Programs that use every public item of each release. The test is that they compile.
//! The folders hold files that the releases wrote.
#![allow(unused, clippy::all)]

mod release_7b15c47 {
    include!("7b15c47.rs");
}

mod release_e2ca363 {
    include!("e2ca363.rs");
}
