mod edits;
mod files;
mod inputs;
mod stages;
