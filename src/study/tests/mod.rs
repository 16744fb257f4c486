mod disease;
mod edits;
mod files;
mod grafts;
mod inputs;
mod stages;
mod walls;
