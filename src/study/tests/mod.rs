mod disease;
mod edits;
mod files;
mod grafts;
mod inputs;
mod operator;
mod stages;
mod walls;
