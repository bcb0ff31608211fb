//! The product as users meet it: the binary, and the public library.

mod batch;
mod criteria;
mod diagrams;
mod evaluation;
mod files;
mod fuzz;
mod library;
mod limits;
mod manual;
mod released;
mod reports;
mod schemas;
mod search;
mod support;
mod usage;
mod verdicts;
