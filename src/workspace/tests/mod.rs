mod bench;
mod faults;
mod random;
