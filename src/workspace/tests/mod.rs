mod bench;
mod faults;
mod random;
mod scans;
