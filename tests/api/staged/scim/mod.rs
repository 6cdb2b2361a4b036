mod costs;
mod faults;
mod generated;
mod time;
