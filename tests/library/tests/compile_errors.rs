//! One file for each kind of mistake, with the message that it gets.
// The messages of rustc name types, so they are kept for one set of features.
#![cfg(all(feature = "schema", feature = "yaml"))]

#[test]
fn mistakes_get_their_messages() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
