//! The product, tried from outside on files that the tests make.

#[path = "../support/mod.rs"]
mod support;

mod cameras;
mod console;
mod crossover;
mod day;
mod evidence;
mod fetch;
mod flight;
mod formats;
mod ground;
mod inputs;
mod links;
mod planning;
mod preflight;
mod regions;
mod remedies;
mod replay;
mod solver;
