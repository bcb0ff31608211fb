//! The product as users meet it: the binary, and the public library.

mod batch;
mod criteria;
mod diagrams;
mod evaluation;
mod files;
mod fuzz;
mod imports;
mod layout;
mod library;
mod limits;
mod manual;
mod patterns;
mod reading;
mod released;
mod repair;
mod replay;
mod reports;
mod rules;
mod samplers;
mod schemas;
mod search;
mod sugar;
mod support;
mod types;
mod usage;
mod verdicts;
