//! Hands the kernel what no searcher would.
