//! The program, run as a user runs it, and its file readers.

mod conformance;
mod decode;
mod encode;
mod files;
mod llr_file;
mod plan;
mod simulate;
mod support;
