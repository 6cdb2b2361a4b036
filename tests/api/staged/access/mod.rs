mod costs;
mod histories;
