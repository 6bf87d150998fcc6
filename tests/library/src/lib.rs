//! The tests are in `tests`. trybuild hands its cases the features of a package only if that has a library.
